import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import type { Req, Res } from '../http/message.js'

/** How long after its answer a client may go on sending a body that nobody wants. */
const LINGER_MS = 10_000

const discarded = new WeakSet<Req>()

/** A reader that stops early destroys the request, and Node then reads no more of the connection. */
export function discardIfAbandoned(req: Req, res: Res): void {
  if (!(req instanceof Readable)) return
  // By then the request has lost its socket, and so has a response that is finished.
  const { socket } = req
  function check(): void {
    if (!req.readableEnded) discardUpload(req, res, socket)
  }
  if (req.destroyed) check()
  // Over HTTP/1, `close` may come after the answer has gone and the connection has been closed.
  else req.on(req.httpVersionMajor >= 2 ? 'close' : 'aborted', check)
}

/**
 * Reads the rest of a request's body and throws it away. To stop reading would stall the
 * connection, and to close it would reset it, which can take the answer from the client.
 */
export function discardUpload(
  req: Req & { stream?: Http2Stream },
  res: Res,
  socket: Socket | null = req.socket,
): void {
  const wire: Http2Stream | Socket | null = req.stream ?? socket ?? res.socket
  if (!wire || wire.destroyed || discarded.has(req) || (req.complete && !req.stream)) return
  discarded.add(req)

  const cutOff = (): unknown => (res.writableEnded ? wire.destroy() : timer.refresh())
  const timer = setTimeout(cutOff, LINGER_MS).unref()
  const closeNow = req.stream ? undefined : closeGently(wire as Socket)
  function stop(): void {
    clearTimeout(timer)
    wire!.off('close', stop)
    closeNow?.()
  }
  wire.on('close', stop)

  const { push } = req
  req.push = (chunk) => {
    if (chunk !== null) return true
    stop()
    return push.call(req, null)
  }
  req.resume()
  wire.resume()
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
