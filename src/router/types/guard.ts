import type { IncomingMessage, ServerResponse } from 'node:http'
import type { OperationNotes } from '../../options/types.js'
import type { DiskFile } from '../../values/file.js'
import type { Html } from '../../values/html.js'
import type { Reply } from '../../values/reply.js'
import type { Next, Request } from './handlers.js'
import type { NoInference } from './input.js'

/**
 * Middleware created by `guard`. It adds the properties `Adds` to the request, and requires the
 * properties `Needs` to be there already.
 */
export interface Guard<Adds = unknown, Needs = unknown> extends Guarding<Adds, Needs> {
  (req: AnyRequest & NoInference<Needs>, res: ServerResponse, next: Next): void
  // This second signature exists only to differ from the first. TypeScript then ignores `Guard`
  // when it infers the parameters of inline functions.
  <_Unlike>(req: AnyRequest & NoInference<Needs>, res: ServerResponse, next: Next): void
}

/**
 * Every request type is assignable to this one, but none is a strict subtype of it. TypeScript
 * first looks for an overload whose arguments match as subtypes, and with this type a guard doesn't
 * match Express's overloads in that pass. So on the router of `copperhead/express`, a call with a
 * guard selects Copperhead's overloads, even though Express's are declared first.
 */
interface AnyRequest extends IncomingMessage {
  '~guarded'?: never
}

export interface Guarding<Adds, Needs> {
  /** For type inference only. The property doesn't exist at run time. */
  readonly '~guard': (req: Needs) => Adds
}

/** The options of `guard`. */
export interface GuardOptions<Optional extends boolean = boolean> {
  /**
   * If the guard's function returns an empty result, such as `undefined` or `false`, continue with
   * `req[name]` set to `undefined` instead of responding with 403. An error still rejects the
   * request.
   */
  optional?: Optional
  /** OpenAPI metadata, such as `security`, for every operation that uses this guard. */
  openapi?: OperationNotes | false
}

/**
 * The type of `req` in the function passed to `guard`. `Needs` is either a whole request type, as
 * when the guard is passed to `router.with`, or only the extra properties that the guard requires.
 */
export type GuardedRequest<Needs> = Needs extends { headers: object } ? Needs : Request & Needs

type GuardRejection = Reply | Html | DiskFile | false | null | undefined | void

/** What an unnamed guard may return. Only `true` lets the request continue. */
export type UnnamedGuardResult = true | GuardRejection | '' | Error

/**
 * The type of `req[name]` after `guard(name, fn)` has run: the result of `fn`, minus the values
 * that reject a request.
 */
export type GuardValue<Result, Optional> =
  | WithoutErrors<Exclude<Awaited<Result>, GuardRejection | ''>>
  | (true extends Optional ? undefined : never)

/**
 * Excludes errors from a union. It tests for `stack`, because any object with a `name` and a
 * `message` is assignable to `Error`.
 */
type WithoutErrors<Value> = Value extends Error
  ? 'stack' extends keyof Value
    ? never
    : Value
  : Value
