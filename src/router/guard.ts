import { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { Next } from '../dispatch/table.js'
import { guards, middlewareOf, type GuardDefinition } from '../guards/guard-step.js'
import type { Callback, Req, Res } from '../http/message.js'
import { checkFunction, checkKeys, quote } from '../messages/mistakes.js'
import { validateAnnotations } from '../options/openapi.js'
import { sendProblem } from '../respond/problem/send-problem.js'
import { toError } from '../values/error.js'
import { isObject } from '../values/kind.js'
import { createRouter } from './create-router.js'
import { errorInOlderRouter, markGuard } from './other-version.js'
import type {
  GuardValue,
  Guard,
  GuardedRequest,
  GuardOptions,
  UnnamedGuardResult,
} from './types/guard.js'

/**
 * Names that a guard can't use: the properties that the router puts on `req`, and those that Node's
 * request has only over HTTP/2 or in later versions.
 */
// prettier-ignore
const RESERVED_NAMES = [
  'authority', 'baseUrl', 'body', 'language', 'mediaType', 'next', 'originalUrl', 'params', 'query',
  'rawBody', 'res', 'route', 'scheme', 'signal', 'stream',
]

/**
 * Creates middleware that calls `fn(req)` and stores the result as `req[name]`. If `fn` returns
 * `undefined`, `null`, `false`, `''` or `NaN`, the request is rejected with a 403, unless the guard
 * is `optional`. Return an `HttpError` to reject it with another status.
 *
 * @example guard('user', async (req) => (await byToken(req.headers.authorization)) ?? new HttpError(401))
 */
export function guard<
  Name extends string,
  Result,
  Needs = unknown,
  Optional extends boolean = false,
>(
  name: Name,
  fn: (req: GuardedRequest<Needs>) => Result,
  options?: GuardOptions<Optional>,
): Guard<{ [Key in Name]: GuardValue<Result, Optional> }, Needs>
/**
 * Creates middleware that lets a request continue only if `fn` returns or resolves to `true`.
 * `false` rejects it with a 403. Return an `HttpError` to reject it with another status.
 *
 * @example guard((req) => req.headers['x-key'] === key)
 */
export function guard<Needs = unknown>(
  fn: (req: GuardedRequest<Needs>) => UnnamedGuardResult | PromiseLike<UnnamedGuardResult>,
  options?: GuardOptions<false>,
): Guard<unknown, Needs>
export function guard(...args: unknown[]): Callback {
  const definition = readDefinition(args)

  // This function runs only when the guard is used as plain middleware, as in an Express app.
  // Copperhead's routers run `definition` directly. A guard may reject a request by returning a
  // `reply`, `html` or `file` value. Express would ignore that value, so a temporary router sends
  // it.
  function guard(req: Req, res: Res, next: Next): void {
    // If a router from an older version of Copperhead is running this guard, send the error
    // response here. After `next(error)`, an error handler in that router could let the request
    // continue past the guard.
    const mismatch = errorInOlderRouter(req, guard)
    if (mismatch) return sendProblem(req, res, mismatch, {})

    const owner = `${req.method} ${quote((req.originalUrl ?? req.url).split('?', 1)[0])}`
    const response = middlewareOf(definition, owner)(req, res, next)
    Promise.resolve(response)
      .then((value) => value && createRouter().use(() => value)(req, res, next))
      .catch((error) => next(toError(error)))
  }
  guards.set(guard, definition)
  markGuard(guard)
  return guard
}

function readDefinition(args: unknown[]): GuardDefinition {
  const [name, fn, options = {}] = (typeof args[0] === 'string' ? args : [undefined, ...args]) as [
    string | undefined,
    Callback,
    GuardOptions | undefined,
  ]
  checkFunction(fn, "guard('user', (req) => user), or guard((req) => isAllowed)")
  if (fn.length > 2) {
    throw new TypeError('A guard takes only req. Middleware that calls next needs no guard().')
  }
  if (name !== undefined && (name === '' || isReservedName(name))) {
    throw new TypeError(
      `${quote(name)} can't be a guard's name: the router or Node has a use for it. Take another, such as 'user'.`,
    )
  }
  if (!isObject(options)) {
    throw new TypeError(
      `${quote(options)} is not options. Write guard(name, fn, { optional: true }).`,
    )
  }
  checkKeys(options, ['optional', 'openapi'])
  const { optional = false, openapi } = options
  if (optional !== false && (optional !== true || name === undefined)) {
    throw new TypeError(
      "optional is true or false, and for a guard with a name: guard('user', fn, { optional: true }).",
    )
  }
  validateAnnotations(openapi, 'a guard')
  return { name, fn, optional, openapi }
}

function isReservedName(name: string): boolean {
  return (
    RESERVED_NAMES.includes(name) || name in new IncomingMessage(undefined as unknown as Socket)
  )
}
