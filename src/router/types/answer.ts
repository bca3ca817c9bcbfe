// The types of what a handler may return when its route has a `returns` schema. `Data` is that
// schema's input type.
import type { ServerResponse } from 'node:http'
import type { EventOptions, ServerSentEvent } from '../../values/event.js'
import type { DiskFile } from '../../values/file.js'
import type { Html } from '../../values/html.js'
import type { Bytes } from '../../values/kind.js'
import type { Reply } from '../../values/reply.js'

// When a value fits no member of a union, TypeScript's error describes the member that shares the
// most keys with the value. For a mistake in the app's data, that member should be `Data`. So the
// event and reply types below omit keys that the data may have too, such as `id`, `status` and
// `type`. The `Omit<…>` types that they extend aren't generic, so TypeScript computes them once for
// all routes.
interface EventOf<Data> extends Omit<ServerSentEvent, keyof EventOptions | 'data'> {
  readonly data: Data
}
interface ReplyOf<Data> extends Omit<Reply, 'status' | 'value'> {
  readonly value: ReplyValue<Data>
}
// A `reply` with a 3xx, 4xx or 5xx status, which may hold any value. A successful reply isn't
// assignable to this type because of `~marks`: TypeScript rejects an object that shares no key with
// a type whose keys are all optional (its "weak type" check).
interface Unsuccessful extends Omit<Reply, 'status' | 'value' | 'headers' | '~marks'> {
  readonly '~marks'?: { unsuccessful?: true }
}
type BlobOrResponse = Pick<Blob, 'arrayBuffer'>
type NodeResponse = Pick<ServerResponse, 'writeHead'>

/** Return values that aren't validated against the `returns` schema. */
type NotData = null | undefined | void | Error | Html | Bytes | BlobOrResponse | DiskFile

/** An object such as an ORM model, which is typed by what its `toJSON` returns. */
interface Model<Data> {
  toJSON(): Data
}

type SendableItem<Data> = Data | Model<Data> | EventOf<Data | Model<Data> | undefined>

/** An iterator or stream of items. `One` is `Data`, or its element type if `Data` is an array. */
type StreamOf<One, Each = SendableItem<One> | Html | Bytes> =
  AsyncIterable<Each> | Iterator<Each> | AsyncGenerator<Each, unknown, never>

type Sendable<Data> =
  | SendableItem<Data>
  | ([Data] extends [readonly (infer One)[]]
      ? StreamOf<One> | readonly SendableItem<One>[]
      : StreamOf<Data>)
  | NotData

/** What may be passed to `reply` as its value. */
type ReplyValue<Data> = Sendable<Data> | PromiseLike<Sendable<Data>> | ReplyOf<Data>

/**
 * What a handler may return on a route whose `returns` schema accepts `Data`: the data itself, a
 * stream of it, a `reply` or `event` that wraps it, or a value that isn't data, such as an error or
 * a file. An async handler returns a promise of this type.
 */
export type Answer<Data> = Sendable<Data> | ReplyOf<Data> | Unsuccessful | NodeResponse

// `PromiseLike` already covers `Promise`, but listing both makes TypeScript's error point at the
// mistake in the resolved value. `StreamOf` lists `AsyncGenerator` as well as `AsyncIterable` for
// the same reason.
type Returned<Data> = Answer<Data> | Promise<Answer<Data>> | PromiseLike<Answer<Data>>

/**
 * A handler's return type. On a route without the `returns` option, `Data` is `never`, and the
 * handler may return anything.
 */
export type AnswerFor<Data> = [Data] extends [never] ? unknown : Returned<Data>

/** A Standard Schema whose input type is `Input`. */
export interface SchemaWithInput<Input> {
  readonly '~standard': { readonly types?: { readonly input: Input } | undefined }
}

/** The data type that a route with these options must return, or `never` if it is unconstrained. */
export type DataOf<Options> = Options extends { returns: SchemaWithInput<infer Data> }
  ? Options extends { status: 204 | 205 }
    ? never
    : Options extends { csv: { rows: infer Key } }
      ? Data | { [Name in keyof Data]: Name extends Key ? Sendable<Data[Name]> : Data[Name] }
      : Data
  : never
