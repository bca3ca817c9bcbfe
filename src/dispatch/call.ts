// Calls one step (a handler, middleware or other function) of a route or mount (a call of `use`),
// and acts on its result: sends the value, passes on an error, waits for `next`, or falls through
// to the following step.
import { isOver, whenClosed } from '../host/connection.js'
import { dropLateWrites } from '../host/late-writes.js'
import { countSendAttempts, isEnding, isPiped, watchResponse } from '../host/watch.js'
import { setVary, VARY } from '../negotiate/request-headers.js'
import { NoSuchFile } from '../respond/file.js'
import { send } from '../respond/send.js'
import { discard } from '../respond/stream/source.js'
import { rejectionReasonOf, toError } from '../values/error.js'
import { isThenable, kindOf, type Kind } from '../values/kind.js'
import { recordFallThrough, warnIfHanging } from './debug.js'
import type { Dispatch } from './dispatch.js'
import { kindIfDeliberate, MIDDLEWARE } from './return-policy.js'
import { callSavedNext, running } from './saved-next.js'
import { owe, type SetupResult, type SetupStep, type Step } from './steps.js'
import { isSkip, type Next, type Slot } from './table.js'

/** One call of a user's function for one request. */
export interface Call {
  readonly dispatch: Dispatch
  readonly step: Step
  /** The call is in progress for as long as this equals `dispatch.callId`. */
  id: number
  /** Whether the function can reach `res`: as an argument or, under Express, as `req.res`. */
  readonly reachesRes: boolean
  /**
   * `countSendAttempts(res)` before the call. A higher count later means that the function began a
   * response.
   */
  sendAttempts: number
  /**
   * The `next` that a tool such as a tracer passed in, if the tool has wrapped the function. When
   * set, it is called in place of `dispatch.proceed` to move the request on.
   */
  wrapperNext: Next | undefined
  /** Identifies the route or mount that the function was registered in. */
  readonly slot: Slot | undefined
  /** Whether the function has passed an error to its `next`. */
  hasPassedError: boolean
  /** Whether a late call of the function's `next` has been ignored. Prevents repeated warnings. */
  wasIgnored: boolean
}

/**
 * Calls a user's function, passing `error` first if it is an error handler.
 *
 * A tool such as a tracer may have replaced the function in `router.stack` with a wrapper, which
 * the router called in its place. When that wrapper calls the original, `wrapperNext` is the `next`
 * that it passed. The two then count as one call, with one call id.
 */
export function callStep(dispatch: Dispatch, step: Step, error: unknown, wrapperNext?: Next): void {
  const { req, res } = dispatch
  const { fn, policy } = step
  const reachesRes = policy.getsResponse || 'res' in req
  const id = wrapperNext ? dispatch.callId : ++dispatch.callId
  const call: Call = {
    dispatch,
    step,
    id,
    reachesRes,
    sendAttempts: 0,
    wrapperNext,
    slot: dispatch.match?.value.slot,
    hasPassedError: false,
    wasIgnored: false,
  }
  const outer = running.call
  let result: unknown
  try {
    call.sendAttempts = watchResponse(res, policy !== MIDDLEWARE)
    running.call = call
    // Not `fn.call`: `fn` may be a router, which has so many properties that the lookup is slow.
    if (!reachesRes) result = Reflect.apply(fn, req.params, [req])
    else if (!error)
      result = Reflect.apply(fn, req.params, [req, res, wrapperNext ?? makeNext(call)])
    else result = Reflect.apply(fn, req.params, [error, req, res, makeNext(call)])
    running.call = outer
    if (result === undefined && policy === MIDDLEWARE) return
    if (isThenable(result)) {
      return void Promise.resolve(result).then(
        (value) => settle(call, value),
        (reason) => fail(call, errorFromThrown(step, rejectionReasonOf(reason))),
      )
    }
  } catch (thrown) {
    running.call = outer
    return fail(call, errorFromThrown(step, thrown))
  }
  settle(call, result)
}

function makeNext(call: Call): Next {
  const { dispatch, id } = call
  const { req, res } = dispatch
  // Set the `Vary` header now rather than when the router sends, because a function that receives
  // `res` may send the response itself.
  if (req[VARY]) setVary(req, res)
  // Store the function in a variable before assigning it to `req.next`. V8 expects a function that
  // is written straight into a property to be long-lived, and would keep the request in memory
  // until the next full garbage collection.
  const next: Next = (signal) => {
    if (id !== dispatch.callId) return callSavedNext(call, signal)
    if (signal) call.hasPassedError = !isSkip(signal)
    dispatch.proceed(id, signal)
  }
  return (req.next = next)
}

/** Acts on what a function has returned or resolved to. */
function settle(call: Call, value: unknown): void {
  const { dispatch, step } = call
  const { req, res } = dispatch
  const { policy } = step
  try {
    const kind = policy.sends === 'any' ? kindOf(value) : kindIfDeliberate(req, policy.sends, value)
    const isCurrent = dispatch.callId === call.id
    if (kind === 'nothing' && policy.otherwise === 'wait') {
      if (isCurrent && !hasTakenOver(call, value)) warnIfHanging(dispatch, step, value)
      return
    }
    if (!isCurrent || hasTakenOver(call, value)) {
      setVary(req, res)
      // The value won't be sent. If it is a stream, the handler may still be using it, so it is
      // closed only when the response closes.
      if (value !== req && value !== res) discard(value, (close) => whenClosed(req, res, close))
      return
    }
    if (kind !== 'nothing') return sendResult(call, value, kind)
  } catch (error) {
    return fail(call, toError(error))
  }
  fallThrough(call)
}

/**
 * Whether the function that returned `value` has begun or claimed the response itself (returning
 * `res` claims it), or the response can no longer be written.
 */
function hasTakenOver(call: Call, value: unknown): boolean {
  const { req, res } = call.dispatch
  const isHandler = call.step.policy !== MIDDLEWARE
  if (value === res || isOver(req, res)) return true
  if (countSendAttempts(res, isHandler) > call.sendAttempts || (!isHandler && isPiped(res)))
    return true
  // If earlier middleware has sent the headers, assume that a function which can reach `res` and
  // returns nothing will finish the response itself.
  return value == null && res.headersSent && call.reachesRes
}

function sendResult(call: Call, value: unknown, kind: Kind): void {
  const { dispatch, step } = call
  // End the call, so that a later `next()` from the function is recognized as late.
  call.id = ++dispatch.callId
  call.wrapperNext = undefined
  if (
    kind === 'unsendable' ||
    kind === 'by-product' ||
    (dispatch.res.headersSent && kind !== 'error')
  ) {
    if (value !== dispatch.req) discard(value)
    throw new TypeError(
      `The ${step.role} of ${step.owner} returned ${describeUnsendable(value, kind)}`,
    )
  }
  send(dispatch, value, kind)?.catch((error) => {
    // If a handler returns `file()` and the file doesn't exist, the request falls through to the
    // next route. If middleware does, the result is a 404 error instead, because the middleware may
    // be an access check that the request must not get past.
    const fallsThrough = error instanceof NoSuchFile && step.role === 'handler'
    if (fallsThrough && dispatch.callId === call.id) fallThrough(call)
    else fail(call, toError(error))
  })
  if (call.reachesRes) dropLateWrites(dispatch.res, step, step.policy.getsResponse)
}

function describeUnsendable(value: unknown, kind: Kind): string {
  if (kind === 'unsendable') return `a ${typeof value}, which can't be sent`
  if (kind !== 'by-product') return 'a value after the response had begun'
  return `an instance of ${value!.constructor.name}. To answer later, declare next or return res`
}

/** Continues as if the function had called `next()`. */
function fallThrough({ dispatch, step, id, wrapperNext }: Call): void {
  dropLateWrites(dispatch.res, step, step.policy.getsResponse)
  recordFallThrough(dispatch)
  if (wrapperNext) wrapperNext()
  else dispatch.proceed(id, undefined)
}

function fail({ dispatch, step, id, wrapperNext }: Call, error: unknown): void {
  const { res } = dispatch
  if (step.role === 'handler') dropLateWrites(res, step, step.policy.getsResponse)
  // Middleware such as express-session can delay `res.end`. During that delay an error handler
  // would think that no response had been sent, so hold the error until the response closes.
  if (isEnding(res)) res.once('close', () => dispatch.fail(id, error))
  else if (wrapperNext && id === dispatch.callId) wrapperNext(error)
  else dispatch.fail(id, error)
}

/**
 * Converts a thrown value to an error. As in Express, what middleware throws is passed on
 * unchanged, unless it is falsy: `throw undefined` would act as `next()`, and bypass an access
 * check.
 */
function errorFromThrown({ policy }: Step, thrown: unknown): unknown {
  return policy === MIDDLEWARE && thrown ? thrown : toError(thrown)
}

/** Runs a step that a route option has added, such as reading the body, and then advances. */
export function runSetupStep(dispatch: Dispatch, step: Step): void {
  const id = ++dispatch.callId
  const failed = (error: unknown): void => dispatch.fail(id, toError(error))
  function done(undo: SetupResult): void {
    if (typeof undo === 'object') return failed(undo)
    // The request may have moved on while the step ran, for example because timeout middleware
    // called `next`. In that case, only revert what the step did.
    if (id !== dispatch.callId) return undo?.()
    if (undo) (dispatch.undos ??= []).push(undo)
    if (undo && undo.isStillOwed) owe(dispatch, step)
    dispatch.proceed(id, undefined)
  }

  let outcome: ReturnType<SetupStep>
  try {
    outcome = (step.fn as SetupStep)(dispatch)
  } catch (error) {
    return failed(error)
  }
  if (outcome instanceof Promise) outcome.then(done, failed)
  else done(outcome)
}
