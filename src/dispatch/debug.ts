// What the router tells a developer about a request that found no answer.
import { inspect } from 'node:util'
import { commitmentsOf, isEnding, isReal } from '../host/watch.js'
import { OneTimeWarning } from '../messages/warning.js'
import { debugNotes } from '../respond/problem/debug.js'
import type { Call } from './call.js'
import type { Dispatch } from './dispatch.js'
import { listRoutes } from './listing.js'
import { kindIfMeant, MIDDLEWARE } from './return-policy.js'
import type { Step } from './steps.js'
import { patternOf } from './trace.js'

/** Lets a 404 list this router's routes, unless one that it is mounted in does. */
export function noteRouter({ req, table, parent }: Dispatch): void {
  const notes = debugNotes.get(req) ?? { listers: [], returnedNothing: [] }
  debugNotes.set(req, notes)
  if (parent && notes.listers.length > 0) return
  notes.listers.push(() =>
    listRoutes(table).map(({ method, path, types }) =>
      `${method} ${path} ${types.join(', ')}`.trim(),
    ),
  )
}

export function noteFallThrough(dispatch: Dispatch): void {
  const notes = debugNotes.get(dispatch.req)
  notes?.returnedNothing.push(`${dispatch.match!.value.method} ${patternOf(dispatch)}`)
}

const WARN_AFTER_MS = 3000
const hangWarning = new OneTimeWarning()

/** Logs the fix, once, if a request hangs on a function that may not know that it is waited for. */
export function warnIfHanging(dispatch: Dispatch, step: Step, value: unknown): void {
  const { req } = dispatch
  const fn = step.wraps ?? step.fn
  // Express's handlers return `undefined` all the time, but seldom `null`.
  const isGuess = step.signature === 'unknown' && (step.policy !== MIDDLEWARE || value === null)
  if (value == null ? !isGuess : kindIfMeant(req, 'deliberate', value) === 'nothing') return
  logIfUnanswered(dispatch, fn, () => `The ${step.role} of ${step.owner} ${adviceFor(step, value)}`)
}

/** Logs the fix, once, if a request hangs after a `next()` that was ignored because its turn was over. */
export function warnIfStuck({ dispatch, step }: Call): void {
  logIfUnanswered(
    dispatch,
    step.wraps ?? step.fn,
    () =>
      `The next of the ${step.role} of ${step.owner} was called again, which was ignored, and the ` +
      'request is still unanswered. To go on from a callback, each function must call its own next.',
  )
}

function logIfUnanswered(dispatch: Dispatch, fn: Step['fn'], message: () => string): void {
  const { res, callId } = dispatch
  if (hangWarning.wasGivenFor(fn) || res.headersSent || !isReal(res)) return

  const commitments = commitmentsOf(res, true)
  const timer = setTimeout(() => {
    const isAnswered = isEnding(res) || commitmentsOf(res, true) > commitments
    if (!isAnswered && dispatch.callId === callId) hangWarning.give(message(), fn)
  }, WARN_AFTER_MS).unref()
  res.once('finish', () => clearTimeout(timer))
}

function adviceFor({ role, signature }: Step, value: unknown): string {
  const wrap = 'Its parameters are hidden. If it takes only req, register (req) => handler(req)'
  const waits = 'may call next, and the request is still waiting for it.'
  if (value == null) return `${waits} ${wrap}. Leave a guard as it is.`
  const shown = inspect(value, { depth: -1, maxStringLength: 40 })
  const ignored = `returned ${shown}, which was ignored, and the request is still unanswered.`
  if (signature === 'unknown') return `${ignored} ${wrap}, or return reply(value).`
  if (role === 'handler') return `${ignored} To answer, take only req, or return reply(value).`
  return `${ignored} To answer, return reply(value), or call next.`
}
