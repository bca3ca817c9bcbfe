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
  // With a second, different signature, TypeScript ignores this type when it infers the parameters
  // of inline functions.
  <_Unlike>(req: AnyRequest & NoInference<Needs>, res: ServerResponse, next: Next): void
}

/**
 * Every request is assignable to this type, but none is a strict subtype of it. TypeScript first
 * looks for an overload that matches by subtype. So on the Express router, a guard selects
 * Copperhead's overloads even though Express's are declared first.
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
   * If the guard finds nothing, continue with `req[name]` set to `undefined` instead of responding
   * with 403. An error still rejects the request.
   */
  optional?: Optional
  /** OpenAPI metadata, such as `security`, for every operation that uses this guard. */
  openapi?: OperationNotes | false
}

/**
 * The request type of a guard's function. `Needs` is either a whole request type, as in a group, or
 * only the extra properties that the guard requires.
 */
export type GuardedRequest<Needs> = Needs extends { headers: object } ? Needs : Request & Needs

type GuardRejection = Reply | Html | DiskFile | false | null | undefined | void

/** What an unnamed guard may return. Only `true` lets the request continue. */
export type UnnamedGuardResult = true | GuardRejection | '' | Error

/**
 * The type of `req[name]` after a named guard: its result, minus the values that reject a request.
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
