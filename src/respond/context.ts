// What sending a value needs from the route and the request, and the hooks by which a route changes it.
import type { IncomingMessage } from 'node:http'
import type { Format, Representation } from '../formats/format.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import type { PageContext, PageSettings } from '../pages/context.js'
import type { Bytes, Kind } from '../values/kind.js'
import type { ErrorOptions } from './problem/problem.js'
import type { Source } from './stream/source.js'

export type Body = string | Uint8Array

/** Turns the value that a handler returned into a response body. See `router.serializer`. */
export type Serializer<Request = IncomingMessage> = (
  // `any`, because only the app knows what its handlers return.
  value: any,
  req: Request,
) => string | Bytes | PromiseLike<string | Bytes>

export interface SendSettings extends PageSettings {
  /** The media types in which a route without a `type` sends data. */
  readonly types: Offer
  /** The built-in formats, by the `syntax` of their media type. */
  readonly formats: ReadonlyMap<string, Format<PageContext>>
  readonly senders: Senders
  readonly etag: boolean
  /** How long an event stream may be idle before it gets a keep-alive comment, or 0 for ever. */
  readonly maxIdleMs: number
  /** Present if the router responds to errors itself. */
  readonly errors: Partial<ErrorOptions> | undefined
}

export interface SendContext extends PageContext {
  readonly settings: SendSettings
  /** The type that `Accept` chose from the route's. It is `undefined` on an untyped route. */
  readonly negotiated: NegotiatedType | undefined
  /** A `Content-Type` that was set before a typed route began, and so is not the handler's choice. */
  readonly contentTypeBeforeRoute: unknown
  /** The context of the router that this one is mounted in. */
  readonly parent: SendContext | undefined
  serializerFor(type: MediaType): Serializer | undefined
  /** Whether the URL reaches this file under `root` by an encoding that could evade a guard on its folder. */
  isSecondUrl(names: readonly string[], root: string): boolean
}

/** Sending returns a promise only if it takes time. */
export type Sending = Promise<void> | void

/** A value that is about to be serialized: data, a string or an event. */
export interface Data {
  readonly value: unknown
  readonly kind: Kind
  readonly representation: Representation
  /** Whether a hook has already validated the value, if it needed that, so it mustn't be validated again. */
  readonly isValidated?: true
}

/** A stream or generator that is about to be sent. */
export interface OpenStream {
  readonly source: Source
  readonly within?: StreamHolder | undefined
}

/** Where a stream was found, if it was only a property of the returned value: `holder[key]`. */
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

/** Middleware for the `Senders`. A hook calls `next`, perhaps with another value, or responds itself. */
export interface SendHooks {
  readonly data?: (context: SendContext, data: Data, next: Senders['data']) => Sending
  readonly stream?: (context: SendContext, stream: OpenStream, next: Senders['stream']) => Sending
  readonly empty?: (context: SendContext, next: Senders['empty']) => Sending
}
