// A function can commit to answering before a byte has gone out. This file sees the signs.
import { EventEmitter } from 'node:events'
import { OutgoingMessage } from 'node:http'
import { Stream } from 'node:stream'
import { sharedKey } from '../copies/shared.js'
import type { Callback, Res } from '../http/message.js'
import { intercept } from './intercept.js'
import { snapshotHead, type HeadSnapshot } from './snapshot.js'

/** Sees each call of a tapped method first, and says whether to drop it. */
export interface Filter {
  /** `ending` is the head as it was at an earlier call of `end`, which middleware has put off. */
  drops(name: string, args: unknown[], ending: HeadSnapshot | undefined): boolean
}

/** The methods of one response that we listen in on, and what has come through them. */
export interface Watch {
  readonly taps: Record<string, Callback>
  /** How many calls have begun an answer. */
  commitments: number
  /** The outermost tap on `end` that has been called. */
  ended: Callback | undefined
  /** Whether a stream is still writing the body: one that was piped in, or our own outlet. */
  isFed: (() => boolean) | undefined
  filter: Filter | undefined
}

const WATCH = Symbol.for(sharedKey('watch'))
type Watched = Res & { [WATCH]?: Watch } & Record<string, unknown>

const { write, end } = OutgoingMessage.prototype
const { on } = EventEmitter.prototype

/** Express's ways to answer later. `download` goes through `sendFile`; `sendfile` is Express 4's. */
const DEFERRING = ['render', 'sendFile', 'sendfile']
/** These answer at once, unless middleware has put its own in their place. */
const REPLACEABLE = ['send', 'json']
const COMMITTING = new Set(['write', 'end', ...DEFERRING, ...REPLACEABLE])

/** Whether what is written goes straight to Node's HTTP/1 response, through no middleware. */
export function isUnwrapped(res: Res): boolean {
  return res.end === end && res.write === write
}

/** Whether a response is a server's. A unit test's is left as it is, spies and all. */
export function isReal(res: Res): boolean {
  return res instanceof Stream
}

/**
 * Taps the ways of answering that would leave no trace at once, and gives the commitments so far.
 * Middleware rarely answers and runs often, so only a handler is watched `closely`.
 */
export function watchResponse(response: Res, closely: boolean): number {
  const res = response as Watched
  if (res.end !== end) tap(res, 'end')
  if (res.write !== write) tap(res, 'write')
  // `compression` replaces `on`, to keep the listeners for `drain` to itself.
  if (closely && res.on !== on) tap(res, 'on')
  if (closely && res.send !== undefined) {
    for (const name of DEFERRING) tap(res, name)
    for (const name of REPLACEABLE) if (Object.hasOwn(res, name)) tap(res, name)
  }
  return commitmentsOf(res, closely)
}

/** A count that goes up when the response is begun, handed to Express to finish, or piped into. */
export function commitmentsOf(res: Res, withPipes: boolean): number {
  const calls = (res.headersSent ? 1 : 0) + ((res as Watched)[WATCH]?.commitments ?? 0)
  if (!withPipes || !(res instanceof Stream)) return calls
  // `pipe` listens for both; `pipeline` from an iterable, and web streams, only for `drain`.
  return calls + res.listenerCount('unpipe') + res.listenerCount('drain')
}

export function isPiped(res: Res): boolean {
  return isReal(res) && res.listenerCount('unpipe') > 0
}

/** Whether `end` has been called, and middleware has yet to call the real one. */
export function isEnding(res: Res): boolean {
  const watch = (res as Watched)[WATCH]
  // Middleware that gives up puts the old `end` back.
  return watch !== undefined && watch.ended === res.end && !res.writableEnded
}

export function watchOf(res: Res): Watch {
  return ((res as Watched)[WATCH] ??= {
    taps: {},
    commitments: 0,
    ended: undefined,
    isFed: undefined,
    filter: undefined,
  })
}

/** Listens in on a method, in front of whatever middleware has wrapped it in so far. */
export function tap(response: Res, name: string): void {
  const res = response as Watched
  const current = res[name] as Callback | undefined
  if (current === undefined || current === res[WATCH]?.taps[name] || !isReal(res)) return
  const watch = watchOf(res)
  let ending: HeadSnapshot | undefined

  const tapped = intercept(res, name, (proceed, ...args) => {
    if (watch.filter?.drops(name, args, ending)) return name === 'write' || res
    if (COMMITTING.has(name) || args[0] === 'drain') watch.commitments++
    const result = proceed(...args)
    if (name === 'end' && !res.writableEnded) {
      ending = snapshotHead(res)
      watch.ended = tapped
    }
    return result
  })
  watch.taps[name] = tapped
}
