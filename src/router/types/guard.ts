import type { IncomingMessage, ServerResponse } from 'node:http'
import type { OperationNotes } from '../../options/types.js'
import type { DiskFile } from '../../values/file.js'
import type { Html } from '../../values/html.js'
import type { Reply } from '../../values/reply.js'
import type { Next, Request } from './handlers.js'
import type { Later } from './input.js'

/** Middleware made by `guard`. It puts `Adds` on a request, and `Needs` must be there before it. */
export interface Guard<Adds = unknown, Needs = unknown> extends Guarding<Adds, Needs> {
  (req: AnyRequest & Later<Needs>, res: ServerResponse, next: Next): void
  // A second, unlike signature keeps this out of the typing of inline functions.
  <_Unlike>(req: AnyRequest & Later<Needs>, res: ServerResponse, next: Next): void
}

/**
 * Any request fits this, but none is a subtype of it. TypeScript prefers an overload that takes
 * subtypes, so on the Express router a guard picks ours, though Express's come first.
 */
interface AnyRequest extends IncomingMessage {
  '~guarded'?: never
}

export interface Guarding<Adds, Needs> {
  /** This is only a type. */
  readonly '~guard': (req: Needs) => Adds
}

/** The options of `guard`. */
export interface GuardOptions<Optional extends boolean = boolean> {
  /** Where nothing is found, go on with `undefined` under the name. An error still refuses. */
  optional?: Optional
  /** What the OpenAPI document says of every operation that it guards. */
  openapi?: OperationNotes | false
}

/** The request that a guard's function gets: its group's, or else any with what it `Needs`. */
export type GuardedRequest<Needs> = Needs extends { headers: object } ? Needs : Request & Needs

type Refusal = Reply | Html | DiskFile | false | null | undefined | void

/** What a guard without a name may give. */
export type Verdict = true | Refusal | '' | Error

/** What is left of a guard's result once the request has passed. */
export type Found<Result, Optional> =
  | WithoutErrors<Exclude<Awaited<Result>, Refusal | ''>>
  | (true extends Optional ? undefined : never)

/** By `stack`, since any record with a name and a message would pass for an `Error`. */
type WithoutErrors<Value> = Value extends Error
  ? 'stack' extends keyof Value
    ? never
    : Value
  : Value
