// The types used to send a handler's return value: the route's settings, the request's context, and
// the hooks that let a route option change what is sent.
import type { IncomingMessage } from 'node:http'
import type { Format, Representation } from '../formats/format.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import type { PageContext, PageSettings } from '../pages/context.js'
import type { Bytes, Kind } from '../values/kind.js'
import type { ErrorOptions } from './problem/problem.js'
import type { Source } from './stream/source.js'

export type ResponseBody = string | Uint8Array

/** Turns the value that a handler returned into a response body. See `router.serializer`. */
export type Serializer<Request = IncomingMessage> = (
  // `any`, because only the app knows what its handlers return.
  value: any,
  req: Request,
) => string | Bytes | PromiseLike<string | Bytes>

export interface SendSettings extends PageSettings {
  /**
   * The media types in which data, such as an object, can be sent by a route with no `type` option.
   */
  readonly types: Offer
  /**
   * The built-in formats, keyed by `MediaType.syntax`: the media type of the underlying syntax,
   * such as `application/json` for any `+json` type.
   */
  readonly formats: ReadonlyMap<string, Format<PageContext>>
  readonly senders: Senders
  readonly etag: boolean
  /**
   * How long a server-sent event stream may be idle before a keep-alive comment is sent. With 0, no
   * such comments are sent.
   */
  readonly maxIdleMs: number
  /**
   * The router's `errors` option. It is set only if the router sends error responses itself,
   * instead of passing errors to `next`.
   */
  readonly errors: Partial<ErrorOptions> | undefined
}

export interface SendContext extends PageContext {
  readonly settings: SendSettings
  /** The media type that `Accept` chose from the route's `type` option, if the route has one. */
  readonly negotiated: NegotiatedType | undefined
  /**
   * The `Content-Type` that was already set when the request entered a route with a `type`. The
   * handler didn't choose it, so it doesn't override the negotiated type.
   */
  readonly contentTypeBeforeRoute: unknown
  /** The context of the router that this one is mounted in. */
  readonly parent: SendContext | undefined
  serializerFor(type: MediaType): Serializer | undefined
  /**
   * Whether the request's URL is an unusual encoding, such as `/%70rivate/a` for `/private/a`, that
   * could bypass an access check on a file's folder. `names` are the segments of the file's path
   * under the directory `root`.
   */
  isAlternativeUrl(names: readonly string[], root: string): boolean
}

/** The result of sending a value: a promise if sending is asynchronous, and otherwise nothing. */
export type Sending = Promise<void> | void

/**
 * A value that is about to be serialized: data such as an object, a string or a server-sent event.
 */
export interface Data {
  readonly value: unknown
  readonly kind: Kind
  readonly representation: Representation
  /**
   * Set once the route's `returns` option, which validates responses against a schema, has handled
   * the value. It stops the value from being validated again.
   */
  readonly isValidated?: true
}

/** A stream or generator that is about to be sent. */
export interface OpenStream {
  readonly source: Source
  readonly within?: StreamHolder | undefined
}

/** Where a stream is, if the handler returned it as a property of an object: `holder[key]`. */
export interface StreamHolder {
  readonly holder: unknown
  readonly key: string
}

/** The functions that send a route's values. Bytes, files and errors bypass them. */
export interface Senders {
  readonly data: (context: SendContext, data: Data) => Sending
  readonly stream: (context: SendContext, stream: OpenStream) => Sending
  /** Sends a response with no body, as for `reply(null)`. */
  readonly empty: (context: SendContext) => Sending
}

/**
 * Hooks that run before the `Senders` function of the same name, like middleware. A hook either
 * calls `next`, perhaps with another value, or responds itself.
 */
export interface SendHooks {
  readonly data?: (context: SendContext, data: Data, next: Senders['data']) => Sending
  readonly stream?: (context: SendContext, stream: OpenStream, next: Senders['stream']) => Sending
  readonly empty?: (context: SendContext, next: Senders['empty']) => Sending
}
