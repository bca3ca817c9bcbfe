// An event stream never ends by itself, so a server that is closing must be able to end it.
import { shared } from '../../copies/shared.js'
import { drop, isOver, whenClosed } from '../../host/connection.js'
import type { Req, Res } from '../../http/message.js'

/** How long a client has to read the end of its feed. */
const GRACE_MS = 2000

export interface Feeds {
  isClosing: boolean
  /** The way to end each one that is open. */
  readonly open: Set<() => void>
}

/** By server, for those that a router is attached to. */
export const feedsOf = shared('feedsOf', () => new WeakMap<object, Feeds>())

/** The responses that were ended before their source was. */
export const endedEarly = shared('endedEarly', () => new WeakSet<Res>())

/** Calls `end` when the request's server closes, or at once if it is closing. */
export function endWithServer(req: Req, res: Res, end: () => void): void {
  // A request loses its socket when its reader stops early, and a pipelined response has yet to get one.
  const socket: { server?: object } | null = (req.socket ?? res.socket) as object
  if (socket === null) return void res.once('socket', () => endWithServer(req, res, end))
  const feeds = feedsOf.get(socket?.server ?? req)
  if (!feeds) return

  function endEarly(): void {
    if (isOver(req, res)) return
    endedEarly.add(res)
    setTimeout(() => res.closed || drop(req, res), GRACE_MS).unref()
    try {
      end()
    } catch {
      // It had promised a length.
      drop(req, res)
    }
  }
  if (feeds.isClosing) return endEarly()
  feeds.open.add(endEarly)
  whenClosed(req, res, () => feeds.open.delete(endEarly))
}
