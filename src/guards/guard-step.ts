// Runs a guard as a step of a route. `router/guard.ts` has the public function that makes one.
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
  /** In a group, the route options that were given to `with` before this guard. */
  readonly groupOptions?: object
}

type GuardMiddleware = (req: RoutedReq, res: Res, next: Next) => unknown

/** The definition behind each function that `guard()` has returned. */
export const guards = shared('guards', () => new WeakMap<Callback, GuardDefinition>())

/** Returns a copy of a guard that remembers its group's options so far. Other middleware is returned as it is. */
export function inGroup(groupOptions: object, fn: Callback): Callback {
  const definition = guards.get(fn)
  if (!definition) return fn
  const copy = fn.bind(undefined)
  guards.set(copy, { ...definition, groupOptions })
  return copy
}

/** `wrap` may put a wrapper around the function that the user gave to `guard()`. */
export function guardStep(guard: Callback, owner: string, wrap = (fn: Callback) => fn): Step {
  const definition = guards.get(guard)!
  const middleware = middlewareOf({ ...definition, fn: wrap(definition.fn) }, owner)
  return { ...stepOf(middleware, 'middleware', owner), mustPass: true, wraps: guard }
}

/** The guard that a step runs, if it runs one. */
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

/** Middleware that calls `next`, or else returns the marked value that is the answer. */
export function middlewareOf(definition: GuardDefinition, owner: string): GuardMiddleware {
  return function guard(req, res, next) {
    const hadBegun = res.headersSent

    function settle(value: unknown): unknown {
      // It has answered by itself, through Express's `req.res`.
      if (value === res || res.headersSent !== hadBegun) return undefined
      let refused: object | undefined
      try {
        refused = admit(req, value, definition, owner)
      } catch (thrown) {
        refused = toError(thrown)
      }
      return refused === undefined || isError(refused) ? void next(refused) : refused
    }
    // Anything else becomes an error, so that `undefined` or `'route'` lets nothing in.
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

/** Puts what a guard has found on the request. Where it may not go on, this gives the error or the answer. */
function admit(
  req: Req,
  value: unknown,
  { name, optional }: GuardDefinition,
  owner: string,
): object | undefined {
  if (name === undefined && value === true) return undefined
  const kind = kindOf(value)
  if (kind === 'error' || isMarked(value)) return value as object

  const isFound = !isNothing(value)
  if (!isFound && !optional) return clientError(403, 'Forbidden')
  if (name === undefined || kind === 'response') return mistake(name, owner, value)
  setTemporarily(req, name, isFound ? value : undefined)
  return undefined
}

/** `header && find(header)` gives `''` for an empty header, and `Number(header)` may give `NaN`. */
function isNothing(value: unknown): boolean {
  return value == null || value === false || value === '' || Number.isNaN(value)
}

function mistake(name: string | undefined, owner: string, value: unknown): TypeError {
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
