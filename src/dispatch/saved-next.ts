// Handles a saved `next`: one that is called after the request has moved on from the function that
// received it.
//
// In Express, such a call advances the request from wherever it is now, which timeout middleware
// and apps such as Verdaccio rely on. But an accidental second `next()` looks the same, and would
// skip whatever is running, even an access check. So a late `next()` with no error is ignored,
// unless it is called by the function that the request is currently waiting for.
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
  // Whether the saved `next` was given to a function outside the route that is now running. In
  // Express, such a `next` belongs to the router, so calling it skips the rest of the running
  // route.
  const isOutside = saved.slot !== dispatch.match?.value.slot

  if (isInCurrentCall(dispatch.req)) return dispatch.interrupt(signal, isOutside)
  if (!isError) {
    saved.wasIgnored = true
    return wasIgnored ? undefined : warnIfStuck(saved)
  }
  if (hasPassedError || dispatch.res.headersSent) return dispatch.failLate(signal)
  // If this is the request's first error, such as a timeout, the running route is not skipped, so
  // that the route's own error handlers receive the error too.
  dispatch.interrupt(signal, isOutside && dispatch.hasFailed)
}

/** Whether the function on the call stack is the one that this request is currently waiting for. */
function isInCurrentCall(req: Req): boolean {
  const { call } = running
  return call?.dispatch.req === req && call.id === call.dispatch.callId
}

/**
 * Forwards a late `next` to the outer router, when the request has already left this one. The outer
 * router would ignore that as a repeated `next()`, so it is run under a dummy `Caller` for which
 * `isInCurrentCall` is true.
 */
export function forwardToOuterNext(req: Req, outerNext: Next | undefined, signal: unknown): void {
  const forwarded = isSkip(signal) ? undefined : signal
  runAs({ dispatch: { req, callId: 0 }, id: 0 }, () => outerNext?.(forwarded))
}

/**
 * Calls `run` with `running.call` set to `caller`. An access check made with `guard()` is run with
 * `undefined` as `caller`, so that a saved `next()` called from inside the check can't skip it.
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
