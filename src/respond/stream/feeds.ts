// Tracks each server's open server-sent event streams, called feeds. A feed may never end by
// itself, so a server that is shutting down must be able to end it.
import { shared } from '../../copies/shared.js'
import { abortResponse, isOver, whenClosed } from '../../host/connection.js'
import type { Req, Res } from '../../http/message.js'

/** How long a client has to read the end of its event stream before the response is aborted. */
const CLIENT_GRACE_MS = 2000

export interface Feeds {
  isClosing: boolean
  /** For each open event stream, a function that ends it. */
  readonly open: Set<() => void>
}

/** The open event streams of each HTTP server that a router is attached to. */
export const feedsOf = shared('feedsOf', () => new WeakMap<object, Feeds>())

/** The event stream responses that a server shutdown ended before the app's stream had finished. */
export const endedEarly = shared('endedEarly', () => new WeakSet<Res>())

/** Calls `end` when the request's server closes, or at once if it is closing. */
export function endWithServer(req: Req, res: Res, end: () => void): void {
  // `req.socket` becomes null if code stops reading the request early, and `res.socket` is null
  // while a pipelined response waits for its turn. If both are null, wait for the socket.
  const socket: { server?: object } | null = (req.socket ?? res.socket) as object
  if (socket === null) return void res.once('socket', () => endWithServer(req, res, end))
  const feeds = feedsOf.get(socket?.server ?? req)
  if (!feeds) return

  function endEarly(): void {
    if (isOver(req, res)) return
    endedEarly.add(res)
    setTimeout(() => res.closed || abortResponse(req, res), CLIENT_GRACE_MS).unref()
    try {
      end()
    } catch {
      // `end` throws if the body is shorter than the response's `Content-Length`.
      abortResponse(req, res)
    }
  }
  if (feeds.isClosing) return endEarly()
  feeds.open.add(endEarly)
  whenClosed(req, res, () => feeds.open.delete(endEarly))
}
