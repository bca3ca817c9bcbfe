// Handles a request body that the app doesn't read to the end. Left unread, it stalls the
// connection. But closing a connection with unread data causes a TCP reset, which can make the
// client lose the response. So the rest of the body is read and discarded, for a limited time.
import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { shared } from '../copies/shared.js'
import type { Req, Res } from '../http/message.js'
import { isFraming } from '../http/syntax.js'
import { intercept, setTemporarily } from './intercept.js'

/** How long after the response a client may keep sending a body that the app won't use. */
export const LINGER_MS = 10_000
/** How long after the response an upload may be idle with no reader, before it is destroyed. */
const IDLE_MS = 1000

type Upload = Req & { stream?: Http2Stream }
type Transport = Http2Stream | Socket

const lingering = shared('lingering', () => new WeakSet<Req>())
const discarded = shared('discarded', () => new WeakSet<Req>())

/**
 * Whether a request has a `Content-Length` or `Transfer-Encoding` header. Reads `rawHeaders`, to
 * avoid making Node build `req.headers`, which it does on first use.
 */
export function announcesBody({ rawHeaders = [] }: Req): boolean {
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const name = rawHeaders[i]!
    // This runs for every GET, so compare lengths first: 14 and 17 are those of the two header
    // names.
    if ((name.length === 14 || name.length === 17) && isFraming(name)) return true
  }
  return false
}

/**
 * Cleans up if the app stops reading the request body, or responds before all of it has arrived.
 */
export function watchUpload(req: Upload, res: Res & { _last?: boolean }): void {
  if (!(req instanceof Readable)) return
  // Saved now, because a destroyed request loses its socket, and so does a finished response.
  const transport = transportOf(req, res)

  // Code that stops reading the body early destroys `req`, and Node then stops reading from the
  // connection. So the rest of the body has to be read and discarded here.
  function onDestroyed(): void {
    if (!req.readableEnded) discardUpload(req, res, transport)
  }
  function onResponseFinished(): void {
    if (req.complete !== false || req.destroyed || !transport) return
    // Node sets `_last` if the connection will close after this response, whether the client or the
    // server asked for that.
    linger(req, res, transport, res._last === true)
    destroyWhenIdle(req, transport)
  }

  if (req.destroyed) return onDestroyed()
  // Over HTTP/1, listen for `aborted`, because `close` may not be emitted until the response has
  // been sent and the connection closed, which is too late.
  req.on(isHttp2(req) ? 'close' : 'aborted', onDestroyed)
  // Prepended so that it runs before Node's own listener, which may close the connection.
  const response = isHttp2(req) ? transport : res
  response?.prependListener?.('finish', onResponseFinished)
}

/** Reads the rest of a request's body and throws it away. */
export function discardUpload(
  req: Upload,
  res: Res,
  transport: Transport | null = transportOf(req, res),
): void {
  if (!transport || transport.destroyed || (req.complete && !isHttp2(req))) return
  discarded.add(req)
  linger(req, res, transport, true)
  req.resume()
  transport.resume()
}

function transportOf(req: Upload, res: Res): Transport | null {
  return (isHttp2(req) ? req.stream : undefined) ?? req.socket ?? res.socket
}

/**
 * Tests the HTTP version rather than whether `req.stream` exists, since an app may store its own
 * value under that name.
 */
function isHttp2(req: Req): boolean {
  return req.httpVersionMajor >= 2
}

/**
 * Destroys a request that stays paused with nothing reading it, as happens after a pipe or
 * `readline` fails. Code that resumes reading later then gets an error, rather than a body with
 * data missing.
 */
function destroyWhenIdle(req: Upload, transport: Transport): void {
  const timer = setTimeout(check, IDLE_MS).unref()
  intercept(req, 'push', (push, chunk) => {
    if (chunk === null) clearTimeout(timer)
    else timer.refresh()
    return push(chunk)
  })

  function check(): void {
    if (req.destroyed || transport.destroyed) return
    if (hasReader(req) || req.readableFlowing) timer.refresh()
    else failUpload(req)
  }
}

function hasReader(req: Req): boolean {
  return req.listenerCount('data') + req.listenerCount('readable') > 0
}

/**
 * Destroys a request's stream, so that reading it fails, and leaves its connection open for the
 * response.
 */
export function failUpload(req: Req, error?: Error): void {
  // Over HTTP/1, `req.destroy` would destroy the socket too, so hide the socket during that call.
  const restore = isHttp2(req) ? undefined : setTemporarily(req, 'socket', null)
  if (error && !isHttp2(req)) {
    // Move the `aborted` listeners to `close`, so that they run after `error` is emitted. `aborted`
    // would come first, and a reader such as `multer` would report that instead of the error.
    for (const listener of req.listeners('aborted')) req.once('close', listener as () => void)
    req.removeAllListeners('aborted')
  }
  req.on('error', ignore).destroy(error)
  restore?.()
}

function ignore(): void {}

/**
 * Keeps the connection open until the whole request body has arrived. Every `LINGER_MS`, destroys
 * the connection (over HTTP/2, the stream) if the response has ended and the app doesn't want the
 * body. `mayClose` is true if Node may be about to close the connection.
 */
function linger(req: Upload, res: Res, transport: Transport, mayClose: boolean): void {
  if (lingering.has(req)) return
  lingering.add(req)

  const isUnwanted = (): boolean =>
    res.writableEnded && (discarded.has(req) || res.statusCode >= 400 || !hasReader(req))
  const timer = setTimeout(
    () => (isUnwanted() ? transport.destroy() : timer.refresh()),
    LINGER_MS,
  ).unref()
  const closeNow = mayClose && !isHttp2(req) ? closeGently(transport as Socket) : undefined
  function stop(): void {
    clearTimeout(timer)
    transport.off('close', stop)
    closeNow?.()
  }
  transport.on('close', stop)

  intercept(req, 'push', (push, chunk) => {
    if (chunk === null) stop()
    // Don't push the end (`null`) to a destroyed request, or its partial body would look complete.
    const isDropped = chunk === null ? req.destroyed : discarded.has(req)
    return isDropped || push(chunk)
  })
}

/**
 * Makes `destroySoon`, which Node calls after a connection's last response, close only the writing
 * side of the socket, so that the upload can still be read. Returns a function that restores
 * `destroySoon` and, if the writing side has been closed, closes the socket fully.
 */
function closeGently(socket: Socket): () => void {
  const { destroySoon } = socket
  socket.destroySoon = () => socket.end()
  return () => {
    socket.destroySoon = destroySoon
    if (socket.writableEnded) socket.destroySoon?.()
  }
}
