import { EventEmitter } from 'node:events'
import type { Res } from '../respond/exchange.js'
import type { Callback } from './table.js'

// A handler can commit to answering by itself before it has sent a byte. These are the signs.

const DEFERRED_CALLS = Symbol('deferred calls')
const DRAIN_WATCH = Symbol('drain watch')

/** Express's ways to answer later. `download` goes through `sendFile`, and `sendfile` is Express 4's. */
const DEFERRING = ['render', 'sendFile', 'sendfile'] as const

interface Watched extends Res, Partial<Record<(typeof DEFERRING)[number], Callback>> {
  [DEFERRED_CALLS]?: number
  /** The `on` that counts listeners for `drain`, and its count. */
  [DRAIN_WATCH]?: { on: Callback; count: number }
}

/** A count that goes up when a stream is piped into `res`, or Express is told to answer. */
export function commitmentsOf(res: Watched): number {
  if (res.render !== undefined && res[DEFERRED_CALLS] === undefined) countDeferredCalls(res)
  if (res.on !== EventEmitter.prototype.on && res.on !== res[DRAIN_WATCH]?.on) countDrains(res)
  // `pipe` listens for both; `pipeline` from an iterable, and web streams, only for `drain`.
  const listeners = res.listenerCount('unpipe') + res.listenerCount('drain')
  return listeners + (res[DRAIN_WATCH]?.count ?? 0) + (res[DEFERRED_CALLS] ?? 0)
}

/** `compression` replaces `on` to keep listeners for `drain` to itself, so we count them going in. */
function countDrains(res: Watched): void {
  const inner: Callback = res.on
  const on: Callback = (event, listener) => {
    if (event === 'drain') res[DRAIN_WATCH]!.count++
    return inner.call(res, event, listener)
  }
  res[DRAIN_WATCH] = { on, count: res[DRAIN_WATCH]?.count ?? 0 }
  res.on = on as Res['on']
}

function countDeferredCalls(res: Watched): void {
  res[DEFERRED_CALLS] = 0
  for (const name of DEFERRING) {
    if (res[name] === undefined) continue
    const own = Object.hasOwn(res, name) ? res[name] : undefined
    // Named first, for the reason given in `Dispatch.handOver`.
    const counting: Callback = (...args) => {
      res[DEFERRED_CALLS]!++
      // Looked up now, because each Express app gives `res` its own prototype.
      return (own ?? Object.getPrototypeOf(res)[name]).apply(res, args)
    }
    res[name] = counting
  }
}
