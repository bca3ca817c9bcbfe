import type { Res } from '../respond/exchange.js'
import type { Callback } from './table.js'

// A handler can commit to answering by itself before it has sent a byte. These are the signs.

const DEFERRED_CALLS = Symbol('deferred calls')

/** Express's ways to answer later. `download` goes through `sendFile`, and `sendfile` is Express 4's. */
const DEFERRING = ['render', 'sendFile', 'sendfile'] as const

type Watched = Res & { [DEFERRED_CALLS]?: number } & Partial<
    Record<(typeof DEFERRING)[number], Callback>
  >

/** A count that goes up when a stream is piped into `res`, or Express is told to answer. */
export function commitmentsOf(res: Watched): number {
  if (res.render !== undefined && res[DEFERRED_CALLS] === undefined) countDeferredCalls(res)
  // `pipe` listens for both; `pipeline` from an iterable, and web streams, only for `drain`.
  return (res[DEFERRED_CALLS] ?? 0) + res.listenerCount('unpipe') + res.listenerCount('drain')
}

function countDeferredCalls(res: Watched): void {
  res[DEFERRED_CALLS] = 0
  for (const name of DEFERRING) {
    if (res[name] === undefined) continue
    const own = Object.hasOwn(res, name) ? res[name] : undefined
    res[name] = (...args) => {
      res[DEFERRED_CALLS]!++
      // Looked up now, because each Express app gives `res` its own prototype.
      return (own ?? Object.getPrototypeOf(res)[name]).apply(res, args)
    }
  }
}
