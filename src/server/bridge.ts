import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'

/** What apps and Node read from `req.socket`, which must still be about the real connection. */
const BORROWED = [
  'address',
  'alpnProtocol',
  'authorizationError',
  'authorized',
  'bytesRead',
  'bytesWritten',
  'encrypted',
  'getCipher',
  'getPeerCertificate',
  'getPeerX509Certificate',
  'getProtocol',
  'localAddress',
  'localFamily',
  'localPort',
  'ref',
  'remoteAddress',
  'remoteFamily',
  'remotePort',
  'resetAndDestroy',
  'servername',
  'setKeepAlive',
  'setNoDelay',
  'setTimeout',
  'unref',
]

/**
 * A stand-in for a socket that Node's parser has given up on. It reads as `opening` followed, if
 * `hasMore`, by the rest of what the client sends, and writes to the socket.
 */
export function bridge(
  socket: Socket,
  opening: Buffer,
  hasMore: boolean,
  onWrite: (chunk: Buffer) => void,
): Duplex {
  const standIn = new Duplex({
    read: () => void socket.resume(),
    write: (chunk, _encoding, done) => {
      onWrite(chunk)
      socket.write(chunk, done)
    },
    // The connection serves one request, so it doesn't wait for the client to close its half.
    final: (done) =>
      void socket.end(() => {
        done()
        standIn.destroy()
      }),
    destroy: (error, done) => {
      socket.destroy()
      done(error)
    },
  })
  for (const name of BORROWED) {
    Object.defineProperty(standIn, name, {
      configurable: true,
      get() {
        const member = Reflect.get(socket, name)
        return typeof member === 'function' ? member.bind(socket) : member
      },
    })
  }

  // The old parser's keep-alive timer, and its listener, would cut a slow answer short.
  socket.setTimeout(0).removeAllListeners('timeout')
  socket.on('timeout', () => standIn.emit('timeout'))
  socket.on('data', (chunk) => hasMore && !standIn.push(chunk) && socket.pause())
  socket.on('end', () => standIn.push(null))
  socket.on('error', () => standIn.destroy())
  socket.on('close', () => standIn.destroy())
  standIn.push(opening)
  return standIn
}
