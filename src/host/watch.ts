// Detects that a function has started to respond even though no bytes have been sent yet, as with
// `res.render`, a pipe, or a `res.end` that middleware delays. It does so with "taps": wrappers
// around the methods of `res` that count their calls.
import { EventEmitter } from 'node:events'
import { OutgoingMessage } from 'node:http'
import { Stream } from 'node:stream'
import { sharedKey } from '../copies/shared.js'
import type { Callback, Res } from '../http/message.js'
import { intercept } from './intercept.js'
import { snapshotHead, type HeadSnapshot } from './snapshot.js'

/** Decides, before each call of a tapped method, whether that call is dropped. */
export interface CallFilter {
  /**
   * If `res.end` was called earlier and middleware has delayed it, `ending` holds the status and
   * headers at the time of that call.
   */
  drops(name: string, args: unknown[], ending: HeadSnapshot | undefined): boolean
}

/** The taps on one response, and what they have recorded. */
export interface Watch {
  readonly taps: Record<string, Callback>
  /** The number of tapped calls that start or write a response. */
  sendAttempts: number
  /** The outermost tap on `end` that has been called. */
  ended: Callback | undefined
  /**
   * Whether a stream is still writing the body: one piped into `res`, or one that the router sends.
   */
  isStreaming: (() => boolean) | undefined
  filter: CallFilter | undefined
}

const WATCH = Symbol.for(sharedKey('watch'))
type Watched = Res & { [WATCH]?: Watch } & Record<string, unknown>

const { write, end } = OutgoingMessage.prototype
const { on } = EventEmitter.prototype

/**
 * Express's methods that respond asynchronously. `download` calls `sendFile`, and `sendfile` is
 * Express 4's older name.
 */
const DEFERRING = ['render', 'sendFile', 'sendfile']
/** Express's methods that respond synchronously, unless middleware has replaced them. */
const REPLACEABLE = ['send', 'json']
const SENDING_METHODS = new Set(['write', 'end', ...DEFERRING, ...REPLACEABLE])

/** Whether `res.write` and `res.end` are Node's own HTTP/1 methods, with no wrapper around them. */
export function isUnwrapped(res: Res): boolean {
  return res.end === end && res.write === write
}

/**
 * Whether `res` is a real response rather than a unit test's mock. A mock's methods are never
 * wrapped, so that the test's spies stay intact.
 */
export function isReal(res: Res): boolean {
  return res instanceof Stream
}

/**
 * Taps the methods that can start a response without setting `headersSent` immediately, and returns
 * the current `countSendAttempts`. `closely` also taps `res.on` and Express's methods, such as
 * `res.render`. It is false for middleware, which runs often and rarely responds.
 */
export function watchResponse(response: Res, closely: boolean): number {
  const res = response as Watched
  if (res.end !== end) tap(res, 'end')
  if (res.write !== write) tap(res, 'write')
  // The `compression` middleware replaces `res.on` and keeps `drain` listeners to itself, where
  // `res.listenerCount` can't see them. So tap `on` to count them as they are added.
  if (closely && res.on !== on) tap(res, 'on')
  if (closely && res.send !== undefined) {
    for (const name of DEFERRING) tap(res, name)
    for (const name of REPLACEABLE) if (Object.hasOwn(res, name)) tap(res, name)
  }
  return countSendAttempts(res, closely)
}

/**
 * Returns a count that rises when the response is started, when an Express method such as
 * `res.render` is called, or (if `withPipes`) when a stream is piped into `res`. Compare the counts
 * from before and after calling a function, to learn whether it has begun to respond.
 */
export function countSendAttempts(res: Res, withPipes: boolean): number {
  const calls = (res.headersSent ? 1 : 0) + ((res as Watched)[WATCH]?.sendAttempts ?? 0)
  if (!withPipes || !(res instanceof Stream)) return calls
  // Piping is detected by the listeners that it adds. `pipe` listens for both `unpipe` and `drain`.
  // Web streams, and `pipeline` from an iterable, listen only for `drain`.
  return calls + res.listenerCount('unpipe') + res.listenerCount('drain')
}

export function isPiped(res: Res): boolean {
  return isReal(res) && res.listenerCount('unpipe') > 0
}

/**
 * Whether `res.end` has been called, but middleware that wraps it has not yet called Node's `end`.
 */
export function isEnding(res: Res): boolean {
  const watch = (res as Watched)[WATCH]
  // Middleware that gives up on a delayed `end` restores the previous `res.end`. That no longer
  // equals `watch.ended`, so the response then doesn't count as ending.
  return watch !== undefined && watch.ended === res.end && !res.writableEnded
}

export function watchOf(res: Res): Watch {
  return ((res as Watched)[WATCH] ??= {
    taps: {},
    sendAttempts: 0,
    ended: undefined,
    isStreaming: undefined,
    filter: undefined,
  })
}

/**
 * Wraps a method of `res` to count and filter its calls, outside any wrappers that middleware has
 * added. Does nothing if the outermost wrapper is already the tap.
 */
export function tap(response: Res, name: string): void {
  const res = response as Watched
  const current = res[name] as Callback | undefined
  if (current === undefined || current === res[WATCH]?.taps[name] || !isReal(res)) return
  const watch = watchOf(res)
  let ending: HeadSnapshot | undefined

  const tapped = intercept(res, name, (proceed, ...args) => {
    if (watch.filter?.drops(name, args, ending)) return name === 'write' || res
    if (SENDING_METHODS.has(name) || args[0] === 'drain') watch.sendAttempts++
    const result = proceed(...args)
    if (name === 'end' && !res.writableEnded) {
      ending = snapshotHead(res)
      watch.ended = tapped
    }
    return result
  })
  watch.taps[name] = tapped
}
