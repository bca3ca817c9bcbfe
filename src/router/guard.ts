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
import type { Found, Guard, GuardedRequest, GuardOptions, Verdict } from './types/guard.js'

/** What the router puts on a request, and what Node's has only over HTTP/2 or in later versions. */
// prettier-ignore
const OWNED = [
  'authority', 'baseUrl', 'body', 'language', 'mediaType', 'next', 'originalUrl', 'params', 'query',
  'rawBody', 'res', 'route', 'scheme', 'signal', 'stream',
]

/**
 * Middleware that looks something up, and puts it on `req` under this name. Finding nothing is a 403.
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
): Guard<{ [Key in Name]: Found<Result, Optional> }, Needs>
/**
 * Middleware that lets a request in only if `fn` gives `true`.
 *
 * @example guard((req) => req.headers['x-key'] === key)
 */
export function guard<Needs = unknown>(
  fn: (req: GuardedRequest<Needs>) => Verdict | PromiseLike<Verdict>,
  options?: GuardOptions<false>,
): Guard<unknown, Needs>
export function guard(...args: unknown[]): Callback {
  const definition = readDefinition(args)

  // Our routers don't call this, but make a step of the definition. A host would ignore a marked value.
  function guard(req: Req, res: Res, next: Next): void {
    // Not by `next`, since that router's error handlers could let the request go on.
    const mismatch = errorInOlderRouter(req, guard)
    if (mismatch) return sendProblem(req, res, mismatch, {})

    const owner = `${req.method} ${quote((req.originalUrl ?? req.url).split('?', 1)[0])}`
    const answer = middlewareOf(definition, owner)(req, res, next)
    Promise.resolve(answer)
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
  if (name !== undefined && (name === '' || isOwned(name))) {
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

function isOwned(name: string): boolean {
  return OWNED.includes(name) || name in new IncomingMessage(undefined as unknown as Socket)
}
