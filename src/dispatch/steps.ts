// A layer (a route, or a mount made by `use`) runs as a list of steps: the user's functions, and
// the setup steps that options such as `body` add. A guard is an access check made with `guard()`.
import type { Undo } from '../host/intercept.js'
import type { Callback } from '../http/message.js'
import type { Awaitable } from '../values/then.js'
import type { Dispatch } from './dispatch.js'
import { MIDDLEWARE, type ReturnPolicy, type Signature } from './return-policy.js'

export interface Step {
  readonly fn: Callback
  /** The role `'callback'` is for a `router.param` callback. */
  readonly role: 'middleware' | 'handler' | 'error handler' | 'callback' | 'setup'
  /** The step's route or mount, as errors and warnings name it: `GET /users/:id`. */
  readonly owner: string
  /** Which of `req`, `res` and `next` the function declares. Set only for a handler. */
  readonly signature: Signature | undefined
  policy: ReturnPolicy
  /**
   * Whether the route's later functions may run only after this step has succeeded. This is true of
   * a guard, for example. `takeNextStep` enforces it.
   */
  readonly mustPass: boolean
  /**
   * The user's original function, if `fn` is a wrapper made by the router or by a tool such as a
   * tracer.
   */
  readonly wraps: Callback | undefined
}

/** Makes a step that is not a route's handler. */
export function stepOf(
  fn: Callback,
  role: Step['role'],
  owner: string,
  mustPass: boolean = false,
): Step {
  return { fn, role, owner, signature: undefined, policy: MIDDLEWARE, mustPass, wraps: undefined }
}

/** A step that a route option adds to prepare the request, for example by reading the body. */
export type SetupStep = (dispatch: Dispatch) => Awaitable<SetupResult>

/**
 * A setup step may return an `Undo` function, which reverts the step's changes as the request
 * leaves the route. To reject the request, the step throws an error or returns one. Returning is
 * faster.
 */
export type SetupResult = (Undo & { readonly isStillOwed?: true }) | Error | void

/**
 * Marks the result of a setup step that failed but has not raised its error yet. For example, the
 * `query` option holds back a validation error until the guards have run. A step so marked runs
 * again if an error handler resumes the route by calling `next()`.
 */
export function notYetPassed(undo: Undo): SetupResult {
  return Object.assign(undo, { isStillOwed: true } as const)
}

export function handlerIn(steps: readonly Step[]): Step | undefined {
  return steps.find(({ role }) => role === 'handler')
}

/**
 * The index of the last step that is not an error handler: a route's handler, or a mount's last
 * middleware.
 */
export function indexOfLastFunction(steps: readonly Step[]): number {
  return steps.findLastIndex(({ role }) => role !== 'error handler')
}

/**
 * Returns the next step of the running layer: the next error handler if the request has an error,
 * and otherwise the next ordinary step. Returns `undefined` at the end of the layer.
 *
 * An error handler that calls `next()` resumes the route, which would bypass the step that failed
 * and the steps that the error skipped. So any of those steps that has `mustPass`, such as a guard,
 * is collected in `dispatch.owed`, and runs before the route continues.
 */
export function takeNextStep(dispatch: Dispatch, isFailing: boolean): Step | undefined {
  if (isFailing) owe(dispatch, lastStepOf(dispatch))
  else if (dispatch.owed && lastStepOf(dispatch)?.role === 'error handler')
    requeueOwedSteps(dispatch)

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

/** Adds a step that has not succeeded to `dispatch.owed`, if it is one that must pass. */
export function owe(dispatch: Dispatch, step: Step | undefined): void {
  if (step?.mustPass) (dispatch.owed ??= []).push(step)
}

/**
 * Inserts the steps in `dispatch.owed` before the layer's remaining steps, unless only error
 * handlers remain.
 */
function requeueOwedSteps(dispatch: Dispatch): void {
  const { steps, nextStep, owed } = dispatch
  if (indexOfLastFunction(steps) < nextStep) return
  dispatch.steps = [...owed!, ...steps.slice(nextStep)]
  dispatch.nextStep = 0
  dispatch.owed = undefined
}
