// Helps a developer to find out why a request got no response: records the details for a 404 in
// `debug` mode, and warns of requests that hang.
import { inspect } from 'node:util'
import { countSendAttempts, isEnding, isReal } from '../host/watch.js'
import { OneTimeWarning } from '../messages/warning.js'
import { debugInfo } from '../respond/problem/debug.js'
import type { Call } from './call.js'
import type { Dispatch } from './dispatch.js'
import { listRoutes } from './listing.js'
import { kindIfDeliberate, MIDDLEWARE } from './return-policy.js'
import type { Step } from './steps.js'
import { patternOf } from './trace.js'

/**
 * Records this router's routes, for the 404 response to list in `debug` mode. Skips them if a
 * parent router has recorded its own list, which includes them.
 */
export function recordRouter({ req, table, parent }: Dispatch): void {
  const info = debugInfo.get(req) ?? { listers: [], returnedNothing: [] }
  debugInfo.set(req, info)
  if (parent && info.listers.length > 0) return
  info.listers.push(() =>
    listRoutes(table).map(({ method, path, types }) =>
      `${method} ${path} ${types.join(', ')}`.trim(),
    ),
  )
}

/** Records that the running route's handler returned nothing, for a 404 in `debug` mode to show. */
export function recordFallThrough(dispatch: Dispatch): void {
  const info = debugInfo.get(dispatch.req)
  info?.returnedNothing.push(`${dispatch.match!.value.method} ${patternOf(dispatch)}`)
}

const WARN_AFTER_MS = 3000
const hangWarning = new OneTimeWarning()

/**
 * Called when a function has returned `value` without responding or calling `next`. Logs advice,
 * once per function, if the request then hangs and the function's author probably expected the
 * router to act on `value`.
 */
export function warnIfHanging(dispatch: Dispatch, step: Step, value: unknown): void {
  const { req } = dispatch
  const fn = step.wraps ?? step.fn
  // `isGuess` means that the router can't tell which parameters the function takes, as with a
  // `(...args)` wrapper, and so only assumes that it will call `next`. Express-style handlers
  // routinely return `undefined`, so among their empty results only `null` earns a warning.
  const isGuess = step.signature === 'unknown' && (step.policy !== MIDDLEWARE || value === null)
  if (value == null ? !isGuess : kindIfDeliberate(req, 'deliberate', value) === 'nothing') return
  warnIfNoResponse(
    dispatch,
    fn,
    () => `The ${step.role} of ${step.owner} ${adviceForHang(step, value)}`,
  )
}

/** Logs advice once if a request hangs after a repeated or late `next()` was ignored. */
export function warnIfStuck({ dispatch, step }: Call): void {
  warnIfNoResponse(
    dispatch,
    step.wraps ?? step.fn,
    () =>
      `The next of the ${step.role} of ${step.owner} was called again, which was ignored, and the ` +
      'request is still unanswered. To go on from a callback, each function must call its own next.',
  )
}

function warnIfNoResponse(dispatch: Dispatch, fn: Step['fn'], message: () => string): void {
  const { res, callId } = dispatch
  if (hangWarning.wasGivenFor(fn) || res.headersSent || !isReal(res)) return

  const sendAttempts = countSendAttempts(res, true)
  const timer = setTimeout(() => {
    const hasResponded = isEnding(res) || countSendAttempts(res, true) > sendAttempts
    if (!hasResponded && dispatch.callId === callId) hangWarning.give(message(), fn)
  }, WARN_AFTER_MS).unref()
  res.once('finish', () => clearTimeout(timer))
}

function adviceForHang({ role, signature }: Step, value: unknown): string {
  const wrap = 'Its parameters are hidden. If it takes only req, register (req) => handler(req)'
  const waits = 'may call next, and the request is still waiting for it.'
  if (value == null) return `${waits} ${wrap}. Leave a guard as it is.`
  const shown = inspect(value, { depth: -1, maxStringLength: 40 })
  const ignored = `returned ${shown}, which was ignored, and the request is still unanswered.`
  if (signature === 'unknown') return `${ignored} ${wrap}, or return reply(value).`
  if (role === 'handler') return `${ignored} To answer, take only req, or return reply(value).`
  return `${ignored} To answer, return reply(value), or call next.`
}
