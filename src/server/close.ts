// Makes `server.close()` shut down gracefully. Node's own `close` waits for every connection that
// isn't idle at that moment. It waits forever for an event stream or for a connection that has sent
// nothing yet. After any other response, it waits until the keep-alive timeout. It also treats a
// response as sent once `res.end()` has been called, and so cuts off data that is still buffered.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2Session, Http2Stream } from 'node:http2'
import { Socket, type Server } from 'node:net'
import { setTemporarily } from '../host/intercept.js'
import { feedsOf, type Feeds } from '../respond/stream/feeds.js'
import { isResponding } from './rejected-verb.js'
import { cutOffIfStalled } from './stalled.js'

/** A socket, with the internal properties that Node has no public API for. */
interface Connection extends Socket {
  parser?: { incoming: IncomingMessage | null } | null
  _httpMessage?: ServerResponse | null
  /** The underlying TCP socket of a TLS socket, if it is a `net.Socket`. */
  _parent?: Socket | null
}

const FINISHED = 'http.server.response.finish'
/** The HTTP/2 error code for a stream that is no longer wanted. */
const CANCEL = 8
/**
 * Node's default for `requestTimeout`. It is used for an HTTP/2 server, which has no such setting.
 */
const DEFAULT_TIMEOUT_MS = 300_000

/**
 * Patches `server.close()` to end the open event streams (`feeds`), and to wait only for responses
 * in progress. It leaves alone the sockets for which `isReplayed` is true. Those carry one request
 * with a custom method or CONNECT (see `attach.ts`), and close after its response.
 */
export function closeCleanly(server: Server, isReplayed: (socket: Socket) => boolean): void {
  if (feedsOf.has(server)) return
  const feeds: Feeds = { isClosing: false, open: new Set() }
  feedsOf.set(server, feeds)
  // Bun doesn't report which connections have finished their TLS handshake, so on Bun a TLS server
  // is treated like a plain one.
  const isTls = 'addContext' in server && !process.versions.bun
  const sockets = trackOpen<Connection>(server, isTls ? 'secureConnection' : 'connection')
  const underTls = isTls ? trackOpen<Socket>(server, 'connection') : []
  const sessions = trackOpen<Http2Session>(server, 'session')
  const streams = trackOpen<Http2Stream>(server, 'stream')
  const requestTimeout = (): number => Reflect.get(server, 'requestTimeout') ?? DEFAULT_TIMEOUT_MS

  function closeIfDone(socket: Connection): void {
    const { parser, _httpMessage: res } = socket
    // An upgraded socket, such as a WebSocket, has no parser. The app must close it.
    if (!parser || isReplayed(socket)) return
    if (parser.incoming?.complete === false)
      cutOffIfStalled(parser.incoming, requestTimeout(), () => timeOut(socket))
    if (!isResponding(socket)) return socket.destroySoon?.()
    // Send `Connection: close` with the last pending response. Otherwise the client could send
    // another request, which would get no response.
    if (res?.req === parser.incoming) res.shouldKeepAlive = false
  }
  function dropHandshakes(): void {
    const secured = new Set([...sockets].map(({ _parent }) => _parent))
    for (const socket of underTls)
      if (socket instanceof Socket && !secured.has(socket)) socket.destroy()
  }
  function onFinished(message: unknown): void {
    const { server: owner, socket } = message as { server: Server; socket: Socket }
    // Wait a tick, so that Node has assigned the socket to the next pipelined response, if any.
    if (owner === server) process.nextTick(closeIfDone, socket)
  }
  function onClosed(): void {
    feeds.isClosing = false
    unsubscribe(FINISHED, onFinished)
  }

  const { close } = server
  server.close = (callback) => {
    const restore = setTemporarily(server, 'closeIdleConnections', () => {})
    const result = close.call(server, callback)
    restore()
    if (feeds.isClosing) return result
    feeds.isClosing = true
    subscribe(FINISHED, onFinished)
    server.prependOnceListener('close', onClosed)
    for (const end of feeds.open) end()
    for (const session of sessions) session.close()
    for (const stream of streams) {
      if (!stream.state.remoteClose)
        cutOffIfStalled(stream, requestTimeout(), () => stream.close(CANCEL))
    }
    for (const socket of sockets) closeIfDone(socket)
    dropHandshakes()
    return result
  }
}

/** Sends a 408 if possible and destroys the socket, as Node does when `requestTimeout` expires. */
function timeOut(socket: Connection): void {
  if (socket._httpMessage?.headersSent === false)
    socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n')
  socket.destroy()
}

/** Returns a live set of the sockets, sessions or streams from `event` that haven't closed yet. */
function trackOpen<Open extends NodeJS.EventEmitter>(server: Server, event: string): Set<Open> {
  const open = new Set<Open>()
  server.on(event, (one: Open) => open.add(one.once('close', () => open.delete(one))))
  return open
}
