// A route or mount runs as a list of steps: the user's functions, and the setup steps that its options add.
import type { Undo } from '../host/intercept.js'
import type { Callback } from '../http/message.js'
import type { Awaitable } from '../values/then.js'
import type { Dispatch } from './dispatch.js'
import { MIDDLEWARE, type ReturnPolicy, type Signature } from './return-policy.js'

export interface Step {
  readonly fn: Callback
  /** `callback` is a `router.param` callback. */
  readonly role: 'middleware' | 'handler' | 'error handler' | 'callback' | 'setup'
  /** How messages name the step's route or mount: `GET /users/:id`. */
  readonly owner: string
  /** Which of `req`, `res` and `next` the function declares. It is worked out only for a handler. */
  readonly signature: Signature | undefined
  policy: ReturnPolicy
  /** Whether the route's later functions may run only once this step has passed, as for a guard. */
  readonly mustPass: boolean
  /** The user's function, where `fn` is a wrapper of ours or of a tool such as a tracer. */
  readonly wraps?: Callback
}

/** Makes a step that is not a route's handler. */
export function stepOf(fn: Callback, role: Step['role'], owner: string): Step {
  return { fn, role, owner, signature: undefined, policy: MIDDLEWARE, mustPass: false }
}

/** A step of the router's own, which prepares a request for its route, such as by reading the body. */
export type SetupStep = (dispatch: Dispatch) => Awaitable<SetupResult>

/**
 * A setup step may return an `Undo`, which is called as the request leaves the route. It rejects the
 * request by throwing an error or, which costs less, by returning one.
 */
export type SetupResult = (Undo & { readonly isStillOwed?: true }) | Error | void

/** Marks the result of a setup step that lets the request go on for now, but has not passed. */
export function notYetPassed(undo: Undo): SetupResult {
  return Object.assign(undo, { isStillOwed: true } as const)
}

export function handlerIn(steps: readonly Step[]): Step | undefined {
  return steps.find(({ role }) => role === 'handler')
}

/** The index of the last step that is not an error handler: a route's handler, or a mount's last middleware. */
export function indexOfLastFunction(steps: readonly Step[]): number {
  return steps.findLastIndex(({ role }) => role !== 'error handler')
}

/**
 * Moves on to the next step of the running layer: an error handler if the request is failing, and any
 * other step if not. Returns `undefined` at the end of the layer.
 *
 * An error handler that calls `next()` leads back into the route, past a step that failed and those that
 * the error skipped. Each of those that must pass is therefore owed, and runs before the route goes on.
 */
export function takeNextStep(dispatch: Dispatch, isFailing: boolean): Step | undefined {
  if (isFailing) owe(dispatch, lastStepOf(dispatch))
  else if (dispatch.owed && lastStepOf(dispatch)?.role === 'error handler') repay(dispatch)

  const { steps } = dispatch
  while (dispatch.nextStep < steps.length) {
    const step = steps[dispatch.nextStep++]!
    if ((step.role === 'error handler') === isFailing) return step
    owe(dispatch, step)
  }
  return undefined
}

/** The step that is running, or has just ended. */
export function lastStepOf({ steps, nextStep }: Dispatch): Step | undefined {
  return steps[nextStep - 1]
}

export function owe(dispatch: Dispatch, step: Step | undefined): void {
  if (step?.mustPass) (dispatch.owed ??= []).push(step)
}

/** Puts the owed steps before the rest of the layer, unless only error handlers are left. */
function repay(dispatch: Dispatch): void {
  const { steps, nextStep, owed } = dispatch
  if (indexOfLastFunction(steps) < nextStep) return
  dispatch.steps = [...owed!, ...steps.slice(nextStep)]
  dispatch.nextStep = 0
  dispatch.owed = undefined
}
