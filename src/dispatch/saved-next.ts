// A `next` that is called after its own function's turn is over. Express goes on from wherever the request
// has got to, which timeouts and apps such as Verdaccio rely on. But a second `next()` by mistake looks the
// same, and would skip whatever is running, even an access check. So that is ignored, unless the running
// function is the one that calls it.
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import type { Call } from './call.js'
import { warnIfStuck } from './debug.js'
import { isSkip, type Next } from './table.js'

interface Caller {
  readonly dispatch: { readonly req: Req; readonly callId: number }
  readonly id: number
}

/** The innermost function that a router has called and that has yet to return. */
export const running = shared('running', (): { call: Caller | undefined } => ({ call: undefined }))

export function callSavedNext(saved: Call, signal: unknown): void {
  const { dispatch } = saved
  const isError = Boolean(signal) && !isSkip(signal)
  const { hasPassedError, wasIgnored } = saved
  saved.hasPassedError ||= isError
  // In Express, another layer's `next` is the router's, which knows nothing of the running route.
  const isOutside = saved.slot !== dispatch.match?.value.slot

  if (isInOpenCall(dispatch.req)) return dispatch.interrupt(signal, isOutside)
  if (!isError) {
    saved.wasIgnored = true
    return wasIgnored ? undefined : warnIfStuck(saved)
  }
  if (hasPassedError || dispatch.res.headersSent) return dispatch.failLate(signal)
  // A first error, such as a timeout's, also reaches the running route's own error handlers.
  dispatch.interrupt(signal, isOutside && dispatch.hasFailed)
}

/** Whether the code that is running is a function that this request is waiting for. */
function isInOpenCall(req: Req): boolean {
  const { call } = running
  return call?.dispatch.req === req && call.id === call.dispatch.callId
}

/** For a router that the request has left. The router around it must act on this too, whoever called. */
export function passOutward(req: Req, out: Next | undefined, signal: unknown): void {
  const forwarded = isSkip(signal) ? undefined : signal
  runAs({ dispatch: { req, callId: 0 }, id: 0 }, () => out?.(forwarded))
}

/** Runs code as if that call were the running one. With none, as for a guard, no saved `next()` can skip it. */
export function runAs<Result>(caller: Caller | undefined, run: () => Result): Result {
  const { call } = running
  running.call = caller
  try {
    return run()
  } finally {
    running.call = call
  }
}
