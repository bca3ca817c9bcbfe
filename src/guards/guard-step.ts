// Runs a guard (an access check made by `guard()` in `router/guard.ts`) as a step of a route, and
// turns its result into `next()`, an error or a response. A step is one of the functions that a
// route runs in order.
import { shared } from '../copies/shared.js'
import { isMarked } from '../dispatch/return-policy.js'
import { runAs } from '../dispatch/saved-next.js'
import { stepOf, type Step } from '../dispatch/steps.js'
import type { Next, RoutedReq } from '../dispatch/table.js'
import { setTemporarily } from '../host/intercept.js'
import type { Callback, Req, Res } from '../http/message.js'
import { quote } from '../messages/mistakes.js'
import { clientError, toError } from '../values/error.js'
import { isError, isThenable, kindOf } from '../values/kind.js'

/** The arguments of one call of `guard(name, fn, options)`. */
export interface GuardDefinition {
  readonly name: string | undefined
  readonly fn: Callback
  readonly optional: boolean
  readonly openapi: object | false | undefined
  /**
   * For a guard passed to `router.with(…)`, the route options that were in effect at that point.
   * Options that are given after the guard, such as a route's own, aren't included.
   */
  readonly groupOptions?: object
}

type GuardMiddleware = (req: RoutedReq, res: Res, next: Next) => unknown

/** The definition behind each function that `guard()` has returned. */
export const guards = shared('guards', () => new WeakMap<Callback, GuardDefinition>())

/**
 * Returns a copy of a guard that was passed to `router.with(…)`, with `groupOptions` added to the
 * copy's definition. If `fn` isn't a guard, it is returned unchanged.
 */
export function inGroup(groupOptions: object, fn: Callback): Callback {
  const definition = guards.get(fn)
  if (!definition) return fn
  const copy = fn.bind(undefined)
  guards.set(copy, { ...definition, groupOptions })
  return copy
}

/** Makes the step for a guard. `wrap` can wrap the function that the user passed to `guard()`. */
export function guardStep(guard: Callback, owner: string, wrap = (fn: Callback) => fn): Step {
  const definition = guards.get(guard)!
  const middleware = middlewareOf({ ...definition, fn: wrap(definition.fn) }, owner)
  return { ...stepOf(middleware, 'middleware', owner, true), wraps: guard }
}

/**
 * Returns the definition of the guard that a step runs, or `undefined` if the step is not a guard.
 */
export function guardIn({ wraps }: Step): GuardDefinition | undefined {
  return wraps && guards.get(wraps)
}

export function isGuardStep(step: Step): boolean {
  return guardIn(step) !== undefined
}

/** How many guards a route starts with, before any other function. */
export function countLeadingGuards(steps: readonly Step[]): number {
  const firstOther = steps.findIndex((step) => !isGuardStep(step))
  return firstOther === -1 ? steps.length : firstOther
}

/**
 * Makes the middleware that runs a guard. It calls `next()` or `next(error)`, or else returns the
 * guard's `reply`, `html` or `file` value for the router to send.
 */
export function middlewareOf(definition: GuardDefinition, owner: string): GuardMiddleware {
  return function guard(req, res, next) {
    const hadBegun = res.headersSent

    function settle(value: unknown): unknown {
      // The guard has sent a response itself, through Express's `req.res`.
      if (value === res || res.headersSent !== hadBegun) return undefined
      let rejection: object | undefined
      try {
        rejection = applyGuardResult(req, value, definition, owner)
      } catch (thrown) {
        rejection = toError(thrown)
      }
      return rejection === undefined || isError(rejection) ? void next(rejection) : rejection
    }
    // If the guard throws a value made by `reply`, `html` or `file`, that value is sent as the
    // response. Anything else that it throws becomes an error, so that throwing `undefined` or
    // `'route'` can't let the request through.
    const fail = (thrown: unknown): unknown => settle(isMarked(thrown) ? thrown : toError(thrown))

    let result: unknown
    try {
      result = runAs(undefined, () => definition.fn(req))
      if (isThenable(result)) return Promise.resolve(result).then(settle, fail)
    } catch (thrown) {
      return fail(thrown)
    }
    return settle(result)
  }
}

/**
 * Acts on a guard's result. If the request may continue, returns `undefined`, after storing the
 * result as `req[name]` if the guard has a name, as in `guard('user', fn)`. Otherwise returns the
 * error or the response that rejects the request.
 */
function applyGuardResult(
  req: Req,
  value: unknown,
  { name, optional }: GuardDefinition,
  owner: string,
): object | undefined {
  if (name === undefined && value === true) return undefined
  const kind = kindOf(value)
  if (kind === 'error' || isMarked(value)) return value as object

  const isFound = !isEmptyResult(value)
  if (!isFound && !optional) return clientError(403, 'Forbidden')
  if (name === undefined || kind === 'response') return invalidResultError(name, owner, value)
  setTemporarily(req, name, isFound ? value : undefined)
  return undefined
}

/**
 * Whether a guard's result means "not found". That includes `''`, which `header && find(header)`
 * returns for an empty header, and `NaN`, which `Number(header)` may return.
 */
function isEmptyResult(value: unknown): boolean {
  return value == null || value === false || value === '' || Number.isNaN(value)
}

function invalidResultError(name: string | undefined, owner: string, value: unknown): TypeError {
  if (kindOf(value) === 'response') {
    return new TypeError(
      `A guard of ${owner} gave a Response. To answer with it, return reply(response).` +
        (name ? ` To keep it as req.${name}, return { response }.` : ''),
    )
  }
  return new TypeError(
    `A guard of ${owner} gave ${quote(value, -1)}, which is neither true nor false. To refuse, ` +
      "give false or an HttpError. To keep a value on req, name it: guard('user', fn).",
  )
}
