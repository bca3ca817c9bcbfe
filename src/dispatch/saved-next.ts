// Handles a saved `next`: one that is called after the request has moved on from its function.
//
// Express continues from wherever the request is now, which timeout middleware and apps such as
// Verdaccio rely on. But an accidental second `next()` looks the same, and would skip whatever is
// running, even an access check. So a late `next()` with no error is ignored, unless it is called
// by the function that the request is currently waiting for.
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import type { Call } from './call.js'
import { warnIfStuck } from './debug.js'
import { isSkip, type Next } from './table.js'

interface Caller {
  readonly dispatch: { readonly req: Req; readonly callId: number }
  readonly id: number
}

/** The innermost call of a user's function that is on the call stack right now, in any router. */
export const running = shared('running', (): { call: Caller | undefined } => ({ call: undefined }))

export function callSavedNext(saved: Call, signal: unknown): void {
  const { dispatch } = saved
  const isError = Boolean(signal) && !isSkip(signal)
  const { hasPassedError, wasIgnored } = saved
  saved.hasPassedError ||= isError
  // In Express, a `next` from outside the running route is the router's own, so calling it skips
  // the rest of that route.
  const isOutside = saved.slot !== dispatch.match?.value.slot

  if (isInCurrentCall(dispatch.req)) return dispatch.interrupt(signal, isOutside)
  if (!isError) {
    saved.wasIgnored = true
    return wasIgnored ? undefined : warnIfStuck(saved)
  }
  if (hasPassedError || dispatch.res.headersSent) return dispatch.failLate(signal)
  // The request's first error, such as a timeout, also goes to the running route's error handlers.
  dispatch.interrupt(signal, isOutside && dispatch.hasFailed)
}

/** Whether the function on the call stack is the one that this request is currently waiting for. */
function isInCurrentCall(req: Req): boolean {
  const { call } = running
  return call?.dispatch.req === req && call.id === call.dispatch.callId
}

/**
 * Forwards a late `next` to the outer router, when the request has already left this one. It runs
 * as a stand-in current call, so that the outer router doesn't ignore it as a repeated `next()`.
 */
export function forwardToOuterNext(req: Req, outerNext: Next | undefined, signal: unknown): void {
  const forwarded = isSkip(signal) ? undefined : signal
  runAs({ dispatch: { req, callId: 0 }, id: 0 }, () => outerNext?.(forwarded))
}

/**
 * Calls `run` with `running.call` set to `caller`. Guards pass `undefined`, so that a saved
 * `next()` which is called from inside a guard can't skip that guard.
 */
export function runAs<Result>(caller: Caller | undefined, run: () => Result): Result {
  const { call } = running
  running.call = caller
  try {
    return run()
  } finally {
    running.call = call
  }
}
