// Calls one function, and acts on what it returns.
import { isOver, whenClosed } from '../host/connection.js'
import { dropLateWrites } from '../host/late-writes.js'
import { commitmentsOf, isEnding, isPiped, watchResponse } from '../host/watch.js'
import { setVary, VARY } from '../negotiate/request-headers.js'
import { NoSuchFile } from '../respond/file.js'
import { send } from '../respond/send.js'
import { discard } from '../respond/stream/source.js'
import { reasonOf, toError } from '../values/error.js'
import { isThenable, kindOf, type Kind } from '../values/kind.js'
import { noteFallThrough, warnIfHanging } from './debug.js'
import type { Dispatch } from './dispatch.js'
import { kindIfMeant, MIDDLEWARE } from './return-policy.js'
import { callSavedNext, running } from './saved-next.js'
import { owe, type SetupResult, type SetupStep, type Step } from './steps.js'
import { isSkip, type Next, type Slot } from './table.js'

export interface Call {
  readonly dispatch: Dispatch
  readonly step: Step
  /** The call is over once the dispatch has another. */
  id: number
  /** Whether the function can write to the response. Under Express, `req` leads to it. */
  readonly reachesRes: boolean
  /** The response's, as the function was called. */
  commitments: number
  /** Where it goes on, if not to the next step. */
  wrapperNext: Next | undefined
  /** The route or mount that the function is in. */
  readonly slot: Slot | undefined
  /** Whether its `next` has been given an error. */
  hasPassedError: boolean
  /** Whether a late call of its `next` has been ignored, so that the warning comes at most once. */
  wasIgnored: boolean
}

/**
 * Calls a user's function, with `error` if it is an error handler. With `wrapperNext`, this is part of the
 * running call, whose function has wrapped that one.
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
    commitments: 0,
    wrapperNext,
    slot: dispatch.match?.value.slot,
    hasPassedError: false,
    wasIgnored: false,
  }
  const outer = running.call
  let result: unknown
  try {
    call.commitments = watchResponse(res, policy !== MIDDLEWARE)
    running.call = call
    // `Reflect`, because a router has so many properties that looking up its `call` is slow.
    if (!reachesRes) result = Reflect.apply(fn, req.params, [req])
    else if (!error)
      result = Reflect.apply(fn, req.params, [req, res, wrapperNext ?? makeNext(call)])
    else result = Reflect.apply(fn, req.params, [error, req, res, makeNext(call)])
    running.call = outer
    if (result === undefined && policy === MIDDLEWARE) return
    if (isThenable(result)) {
      return void Promise.resolve(result).then(
        (value) => settle(call, value),
        (reason) => fail(call, errorOf(step, reasonOf(reason))),
      )
    }
  } catch (thrown) {
    running.call = outer
    return fail(call, errorOf(step, thrown))
  }
  settle(call, result)
}

function makeNext(call: Call): Next {
  const { dispatch, id } = call
  const { req, res } = dispatch
  // The function may send the response itself.
  if (req[VARY]) setVary(req, res)
  // Named first, for the reason given in `tap`.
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
    const kind = policy.sends === 'any' ? kindOf(value) : kindIfMeant(req, policy.sends, value)
    const isOpen = dispatch.callId === call.id
    if (kind === 'nothing' && policy.otherwise === 'wait') {
      if (isOpen && !hasTakenOver(call, value)) warnIfHanging(dispatch, step, value)
      return
    }
    if (!isOpen || hasTakenOver(call, value)) {
      setVary(req, res)
      // The handler may yet use it, so it is closed only with the response.
      if (value !== req && value !== res) discard(value, (close) => whenClosed(req, res, close))
      return
    }
    if (kind !== 'nothing') return answer(call, value, kind)
  } catch (error) {
    return fail(call, toError(error))
  }
  fallThrough(call)
}

/** Whether a function that has returned `value` has answered by itself, or no longer can. */
function hasTakenOver(call: Call, value: unknown): boolean {
  const { req, res } = call.dispatch
  const isHandler = call.step.policy !== MIDDLEWARE
  if (value === res || isOver(req, res)) return true
  if (commitmentsOf(res, isHandler) > call.commitments || (!isHandler && isPiped(res))) return true
  // Where earlier middleware began the response, it is this handler's to finish.
  return value == null && res.headersSent && call.reachesRes
}

function answer(call: Call, value: unknown, kind: Kind): void {
  const { dispatch, step } = call
  // From here, the function's `next()` does nothing.
  call.id = ++dispatch.callId
  call.wrapperNext = undefined
  if (
    kind === 'unsendable' ||
    kind === 'by-product' ||
    (dispatch.res.headersSent && kind !== 'error')
  ) {
    if (value !== dispatch.req) discard(value)
    throw new TypeError(`The ${step.role} of ${step.owner} returned ${mistakeIn(value, kind)}`)
  }
  send(dispatch, value, kind)?.catch((error) => {
    // Middleware may be a guard, so its missing file is a 404 and lets no request past.
    const isNothing = error instanceof NoSuchFile && step.role === 'handler'
    if (isNothing && dispatch.callId === call.id) fallThrough(call)
    else fail(call, toError(error))
  })
  if (call.reachesRes) dropLateWrites(dispatch.res, step, step.policy.getsResponse)
}

function mistakeIn(value: unknown, kind: Kind): string {
  if (kind === 'unsendable') return `a ${typeof value}, which can't be sent`
  if (kind !== 'by-product') return 'a value after the response had begun'
  return `an instance of ${value!.constructor.name}. To answer later, declare next or return res`
}

function fallThrough({ dispatch, step, id, wrapperNext }: Call): void {
  dropLateWrites(dispatch.res, step, step.policy.getsResponse)
  noteFallThrough(dispatch)
  if (wrapperNext) wrapperNext()
  else dispatch.proceed(id, undefined)
}

function fail({ dispatch, step, id, wrapperNext }: Call, error: unknown): void {
  const { res } = dispatch
  if (step.role === 'handler') dropLateWrites(res, step, step.policy.getsResponse)
  // Until the real `end` has run, an error handler would take the request for unanswered.
  if (isEnding(res)) res.once('close', () => dispatch.fail(id, error))
  else if (wrapperNext && id === dispatch.callId) wrapperNext(error)
  else dispatch.fail(id, error)
}

/** Middleware throws as in Express, but for `throw undefined`, which there would open a guard. */
function errorOf({ policy }: Step, thrown: unknown): unknown {
  return policy === MIDDLEWARE && thrown ? thrown : toError(thrown)
}

/** Runs one of the router's own steps, and goes on when it is done. */
export function setUp(dispatch: Dispatch, step: Step): void {
  const id = ++dispatch.callId
  const failed = (error: unknown): void => dispatch.fail(id, toError(error))
  function done(undo: SetupResult): void {
    if (typeof undo === 'object') return failed(undo)
    // A timeout may have taken the request elsewhere.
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
