// Node's `close()` waits for every connection that is not idle at that moment: for ever on an event
// stream or on one that has sent nothing yet, and for the keep-alive timeout after any other answer.
// And it takes an answer that has ended for one that has been sent, and cuts it off.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2Session, Http2Stream } from 'node:http2'
import { Socket, type Server } from 'node:net'
import { setTemporarily } from '../host/intercept.js'
import { feedsOf, type Feeds } from '../respond/stream/feeds.js'
import { isResponding } from './refused.js'
import { cutOffIfStalled } from './stalled.js'

/** Node has no public way to these. */
interface Connection extends Socket {
  parser?: { incoming: IncomingMessage | null } | null
  _httpMessage?: ServerResponse | null
  /** What a TLS socket runs over, if that is a `Socket`. */
  _parent?: Socket | null
}

const FINISHED = 'http.server.response.finish'
/** HTTP/2's code for a stream that is no longer wanted. */
const CANCEL = 8
/** Node's default for `requestTimeout`, which an HTTP/2 server lacks. */
const DEFAULT_TIMEOUT_MS = 300_000

/** Makes `close()` wait only for answers that are under way. A socket that `isReplayed` closes by itself. */
export function closeCleanly(server: Server, isReplayed: (socket: Socket) => boolean): void {
  if (feedsOf.has(server)) return
  const feeds: Feeds = { isClosing: false, open: new Set() }
  feedsOf.set(server, feeds)
  // Bun doesn't show which connections have finished their handshake.
  const isTls = 'addContext' in server && !process.versions.bun
  const sockets = openOn<Connection>(server, isTls ? 'secureConnection' : 'connection')
  const underTls = isTls ? openOn<Socket>(server, 'connection') : []
  const sessions = openOn<Http2Session>(server, 'session')
  const streams = openOn<Http2Stream>(server, 'stream')
  const requestTimeout = (): number => Reflect.get(server, 'requestTimeout') ?? DEFAULT_TIMEOUT_MS

  function closeIfDone(socket: Connection): void {
    const { parser, _httpMessage: res } = socket
    // One that has been upgraded has no parser, and is the app's to close.
    if (!parser || isReplayed(socket)) return
    if (parser.incoming?.complete === false)
      cutOffIfStalled(parser.incoming, requestTimeout(), () => timeOut(socket))
    if (!isResponding(socket)) return socket.destroySoon?.()
    // The last answer says so, or a client would send a request that is neither run nor refused.
    if (res?.req === parser.incoming) res.shouldKeepAlive = false
  }
  function dropHandshakes(): void {
    const secured = new Set([...sockets].map(({ _parent }) => _parent))
    for (const socket of underTls)
      if (socket instanceof Socket && !secured.has(socket)) socket.destroy()
  }
  function onFinished(message: unknown): void {
    const { server: owner, socket } = message as { server: Server; socket: Socket }
    // By then Node has given the socket to the next answer, if the client has asked for one.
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

/** As Node does when `requestTimeout` has passed. */
function timeOut(socket: Connection): void {
  if (socket._httpMessage?.headersSent === false)
    socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n')
  socket.destroy()
}

/** What a server has announced by this event, for as long as it is open. */
function openOn<Open extends NodeJS.EventEmitter>(server: Server, event: string): Set<Open> {
  const open = new Set<Open>()
  server.on(event, (one: Open) => open.add(one.once('close', () => open.delete(one))))
  return open
}
