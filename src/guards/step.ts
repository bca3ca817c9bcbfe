// What a guard does to a request. `guard.ts` makes one, and a router runs it as a step.
import { shared } from '../copies/shared.js'
import { isMarked } from '../dispatch/return-policy.js'
import { runAs } from '../dispatch/saved-next.js'
import { stepOf, type Next, type RoutedReq, type Step } from '../dispatch/table.js'
import { setTemporarily, type Callback, type Req, type Res } from '../http/message.js'
import { quote } from '../messages/mistakes.js'
import type { SetupStep } from '../respond/context.js'
import type { GuardOptions } from '../router/types/guard.js'
import type { RouteOptions } from '../router/types/options.js'
import { clientError, toError } from '../values/error.js'
import { isError, isThenable, kindOf } from '../values/kind.js'

export interface GuardDefinition extends GuardOptions {
  readonly name: string | undefined
  readonly fn: Callback
  /** The options that came before it in a group. */
  readonly after?: RouteOptions
}

type Middleware = (req: RoutedReq, res: Res, next: Next) => unknown

/** By the function that `guard` gave. */
export const guards = shared('guards', () => new WeakMap<Callback, GuardDefinition>())

/** Middleware as a group keeps it. A guard remembers the options that came before it. */
export function placedAfter(options: RouteOptions, fn: Callback): Callback {
  const definition = guards.get(fn)
  if (!definition) return fn
  const placed = fn.bind(undefined)
  guards.set(placed, { ...definition, after: options })
  return placed
}

/** `wrap` may put something around the user's function. */
export function guardStep(guard: Callback, owner: string, wrap = (fn: Callback) => fn): Step {
  const definition = guards.get(guard)!
  const middleware = middlewareOf({ ...definition, fn: wrap(definition.fn) }, owner)
  return { ...stepOf(middleware, 'middleware', owner), wraps: guard }
}

/** Middleware that calls `next`, or else returns the marked value that is the answer. */
export function middlewareOf(definition: GuardDefinition, owner: string): Middleware {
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

/** A guard's step, for a route that has it more than once. It runs until the request has passed it. */
export function guardUntilPassed(step: Step): Step[] {
  const passed = new WeakSet<Req>()
  const guard: Middleware = (req, res, next) => (passed.has(req) ? next() : step.fn(req, res, next))
  const notePassed: SetupStep = ({ req }) => {
    passed.add(req)
    return () => passed.delete(req)
  }
  return [{ ...step, fn: guard }, stepOf(notePassed, 'setup', step.owner)]
}
