import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'

/**
 * The properties and methods that the stand-in socket forwards to the real one, because apps and
 * Node expect to find them on `req.socket`.
 */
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
 * Creates a stand-in for a socket whose request Node's HTTP parser has rejected, or has stopped
 * parsing because it is a CONNECT, so that the request can be parsed again. Reading the stand-in
 * yields `opening` and then, if `hasMore`, whatever else the client sends. Writes go to the real
 * socket.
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
    // The connection serves only one request, so destroy it without waiting for the client's FIN.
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
        const property = Reflect.get(socket, name)
        return typeof property === 'function' ? property.bind(socket) : property
      },
    })
  }

  // Remove the keep-alive timeout and listener that the server put on the real socket, which would
  // cut a slow response short.
  socket.setTimeout(0).removeAllListeners('timeout')
  socket.on('timeout', () => standIn.emit('timeout'))
  socket.on('data', (chunk) => hasMore && !standIn.push(chunk) && socket.pause())
  socket.on('end', () => standIn.push(null))
  socket.on('error', () => standIn.destroy())
  socket.on('close', () => standIn.destroy())
  standIn.push(opening)
  return standIn
}
