import type { IncomingMessage, ServerResponse } from 'node:http'
import type { MediaType } from '../negotiate/media-type.js'
import type { Choice } from '../negotiate/menu.js'
import type { Offer } from '../negotiate/offer.js'
import type { Bytes } from '../values/kind.js'

/** A request from a server. HTTP/2's compatibility objects have the same shape where we use it. */
export interface Req extends IncomingMessage {
  url: string
  method: string
  originalUrl?: string
}

export type Res = ServerResponse

export type Body = string | Uint8Array

/** Turns a value, as the handler returned it, into a body. */
export type Serializer<Request = IncomingMessage> = (
  // Only the app knows what its handlers return.
  value: any,
  req: Request,
) => string | Bytes | PromiseLike<string | Bytes>

export interface SendSettings {
  readonly types: Offer
  readonly formatParam: string | undefined
  readonly etag: boolean
}

/** All that sending a value needs to know about the request and the route that answers it. */
export interface Exchange {
  readonly req: Req
  readonly res: Res
  readonly settings: SendSettings
  /** The negotiated type; `undefined` on an untyped route. */
  readonly choice: Choice | undefined
  /** A `Content-Type` that was there before a typed route began, and so is not the route's own. */
  readonly staleType: unknown
  serializerFor(type: MediaType): Serializer | undefined
}
