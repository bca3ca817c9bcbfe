// What a handler may return under `returns`.
import type { ServerResponse } from 'node:http'
import type { EventOptions, ServerSentEvent } from '../../values/event.js'
import type { DiskFile } from '../../values/file.js'
import type { Html } from '../../values/html.js'
import type { Bytes } from '../../values/kind.js'
import type { Reply } from '../../values/reply.js'

// The compiler explains a wrong answer by the type that shares the most keys with it. So these leave
// out the keys that data may have too, such as `id`, `status` and `type`. What they extend is not
// generic, so that it is worked out once for all routes.
interface EventOf<Data> extends Omit<ServerSentEvent, keyof EventOptions | 'data'> {
  readonly data: Data
}
interface ReplyOf<Data> extends Omit<Reply, 'status' | 'value'> {
  readonly value: Held<Data>
}
// A type whose keys are all optional takes nothing that shares none of them, such as a plain reply's marks.
interface Unsuccessful extends Omit<Reply, 'status' | 'value' | 'headers' | '~marks'> {
  readonly '~marks'?: { unsuccessful?: true }
}
type BlobOrResponse = Pick<Blob, 'arrayBuffer'>
type Res = Pick<ServerResponse, 'writeHead'>

type NotData = null | undefined | void | Error | Html | Bytes | BlobOrResponse | DiskFile

/** A model counts as what its `toJSON` gives. */
interface Model<Data> {
  toJSON(): Data
}

type Item<Data> = Data | Model<Data> | EventOf<Data | Model<Data> | undefined>

/** A stream's items, or a list of them. Each is `One`: the schema's input, or an item of that. */
type Items<One, Each = Item<One> | Html | Bytes> =
  AsyncIterable<Each> | Iterator<Each> | AsyncGenerator<Each, unknown, never>

type Value<Data> =
  | Item<Data>
  | ([Data] extends [readonly (infer One)[]] ? Items<One> | readonly Item<One>[] : Items<Data>)
  | NotData

/** What a reply may hold. */
type Held<Data> = Value<Data> | PromiseLike<Value<Data>> | ReplyOf<Data>

/** `Data` in any way that it can be sent, or what is not data. An async handler gives a promise of it. */
export type Answer<Data> = Value<Data> | ReplyOf<Data> | Unsuccessful | Res

// With `Promise` named too, as `AsyncGenerator` is above, the compiler looks inside one for the mistake.
type Returned<Data> = Answer<Data> | Promise<Answer<Data>> | PromiseLike<Answer<Data>>

/** What is `never` wasn't given. */
export type AnswerFor<Data> = [Data] extends [never] ? unknown : Returned<Data>

/** A schema, by what it takes. */
export interface Taking<Input> {
  readonly '~standard': { readonly types?: { readonly input: Input } | undefined }
}

/** What a route with these options must return as data, or `never` if it may return anything. */
export type DataOf<Options> = Options extends { returns: Taking<infer Data> }
  ? Options extends { status: 204 | 205 }
    ? never
    : Options extends { csv: { rows: infer Key } }
      ? Data | { [Name in keyof Data]: Name extends Key ? Value<Data[Name]> : Data[Name] }
      : Data
  : never
