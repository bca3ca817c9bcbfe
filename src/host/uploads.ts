// An upload that nobody reads to its end. Left alone it stalls its connection, and to close that
// would reset it, which can take the answer from the client.
import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { shared } from '../copies/shared.js'
import type { Req, Res } from '../http/message.js'
import { isFraming } from '../http/syntax.js'
import { intercept, setTemporarily } from './intercept.js'

/** How long after its answer a client may go on sending a body that nobody wants. */
export const LINGER_MS = 10_000
/** How long after its answer an upload may stand still with no reader, before it is given up. */
const IDLE_MS = 1000

type Upload = Req & { stream?: Http2Stream }
type Wire = Http2Stream | Socket

const lingering = shared('lingering', () => new WeakSet<Req>())
const discarded = shared('discarded', () => new WeakSet<Req>())

/** Whether a request's headers announce a body. It reads `rawHeaders`, since Node builds `req.headers` at first use. */
export function announcesBody({ rawHeaders = [] }: Req): boolean {
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const name = rawHeaders[i]!
    // Every GET comes here, so only names as long as the two framing headers' are tested.
    if ((name.length === 14 || name.length === 17) && isFraming(name)) return true
  }
  return false
}

/** Sees when a function stops reading an upload, or answers before it has all come. */
export function watchUpload(req: Upload, res: Res & { _last?: boolean }): void {
  if (!(req instanceof Readable)) return
  // Taken now, because a destroyed request loses its socket, and so does a finished response.
  const wire = wireOf(req, res)

  // A reader that stops early destroys the request, and Node then reads no more of the connection.
  function onDestroyed(): void {
    if (!req.readableEnded) discardUpload(req, res, wire)
  }
  function onAnswered(): void {
    if (req.complete !== false || req.destroyed || !wire) return
    // `_last` is Node's mark that the connection closes after this answer, at either side's wish.
    linger(req, res, wire, res._last === true)
    destroyWhenIdle(req, wire)
  }

  if (req.destroyed) return onDestroyed()
  // Over HTTP/1, `close` may come after the answer has gone and the connection has been closed.
  req.on(isHttp2(req) ? 'close' : 'aborted', onDestroyed)
  // Ahead of Node's own listener, which may close the connection.
  const response = isHttp2(req) ? wire : res
  response?.prependListener?.('finish', onAnswered)
}

/** Reads the rest of a request's body and throws it away. */
export function discardUpload(req: Upload, res: Res, wire: Wire | null = wireOf(req, res)): void {
  if (!wire || wire.destroyed || (req.complete && !isHttp2(req))) return
  discarded.add(req)
  linger(req, res, wire, true)
  req.resume()
  wire.resume()
}

function wireOf(req: Upload, res: Res): Wire | null {
  return (isHttp2(req) ? req.stream : undefined) ?? req.socket ?? res.socket
}

/** Not by `req.stream`, since an app may keep something of its own under that name. */
function isHttp2(req: Req): boolean {
  return req.httpVersionMajor >= 2
}

/**
 * A pipe that fails, or `readline`, leaves the request paused rather than destroyed. It is destroyed
 * here, so that a reader which does come back gets an error, and not a body with a hole in it.
 */
function destroyWhenIdle(req: Upload, wire: Wire): void {
  const timer = setTimeout(check, IDLE_MS).unref()
  intercept(req, 'push', (push, chunk) => {
    if (chunk === null) clearTimeout(timer)
    else timer.refresh()
    return push(chunk)
  })

  function check(): void {
    if (req.destroyed || wire.destroyed) return
    if (hasReader(req) || req.readableFlowing) timer.refresh()
    else failUpload(req)
  }
}

function hasReader(req: Req): boolean {
  return req.listenerCount('data') + req.listenerCount('readable') > 0
}

/** Destroys a request's stream, so that reading it fails, and leaves its connection open for the response. */
export function failUpload(req: Req, error?: Error): void {
  // Over HTTP/1, Node would destroy the socket too.
  const restore = isHttp2(req) ? undefined : setTemporarily(req, 'socket', null)
  if (error && !isHttp2(req)) {
    // `aborted` would come before the error, and a reader such as `multer` reports whichever is first.
    for (const listener of req.listeners('aborted')) req.once('close', listener as () => void)
    req.removeAllListeners('aborted')
  }
  req.on('error', ignore).destroy(error)
  restore?.()
}

function ignore(): void {}

/**
 * Keeps the connection open until the upload has all come, or it has been unwanted for too long after its
 * response. `mayClose` is for a connection that Node may be about to close.
 */
function linger(req: Upload, res: Res, wire: Wire, mayClose: boolean): void {
  if (lingering.has(req)) return
  lingering.add(req)

  const isUnwanted = (): boolean =>
    res.writableEnded && (discarded.has(req) || res.statusCode >= 400 || !hasReader(req))
  const timer = setTimeout(
    () => (isUnwanted() ? wire.destroy() : timer.refresh()),
    LINGER_MS,
  ).unref()
  const closeNow = mayClose && !isHttp2(req) ? closeGently(wire as Socket) : undefined
  function stop(): void {
    clearTimeout(timer)
    wire.off('close', stop)
    closeNow?.()
  }
  wire.on('close', stop)

  intercept(req, 'push', (push, chunk) => {
    if (chunk === null) stop()
    // A destroyed request that got its end would pass for whole.
    const isDropped = chunk === null ? req.destroyed : discarded.has(req)
    return isDropped || push(chunk)
  })
}

/** After a connection's last answer, Node calls `destroySoon`. Until told, close only our half. */
function closeGently(socket: Socket): () => void {
  const { destroySoon } = socket
  socket.destroySoon = () => socket.end()
  return () => {
    socket.destroySoon = destroySoon
    if (socket.writableEnded) socket.destroySoon?.()
  }
}
