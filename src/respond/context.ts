import type { IncomingMessage } from 'node:http'
import type { CsvOptions, PageForm, PageLink } from '../formats/format.js'
import type { Req, Res } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import type { Returns } from '../options/returns/returns.js'
import type { Bytes } from '../values/kind.js'
import type { ErrorOptions } from './problem/problem.js'

export type Body = string | Uint8Array

/** Turns a value, as the handler returned it, into a body. */
export type Serializer<Request = IncomingMessage> = (
  // Only the app knows what its handlers return.
  value: any,
  req: Request,
) => string | Bytes | PromiseLike<string | Bytes>

export interface SendDialect {
  /** Whether JSON goes through Express's `res.json`, where there is one. */
  readonly usesHostJson: boolean
}

export interface SendSettings {
  readonly dialect: SendDialect
  readonly types: Offer
  readonly formatParam: string | undefined
  readonly etag: boolean
  readonly csv?: CsvOptions
  readonly heartbeat?: number
  /** Present where the router answers errors itself. */
  readonly errors: Partial<ErrorOptions> | undefined
  /** The route's check of what it sends. */
  readonly returns: Returns | undefined
  readonly form: RouteForm | undefined
}

/** What `form: true` adds to a route's answers. */
export interface RouteForm {
  /** The form, as the page of this request shows it. `related` is that page's `Link` header. */
  onPage?(
    context: SendContext,
    related: readonly PageLink[],
  ): PageForm | undefined | Promise<PageForm | undefined>
  /** Answers with a redirect in place of data, and says whether it has. */
  redirects?(context: SendContext): boolean
}

/** All that sending a value needs to know about the request and the route that answers it. */
export interface SendContext {
  readonly req: Req
  readonly res: Res
  readonly settings: SendSettings
  /** The negotiated type; `undefined` on an untyped route. */
  readonly negotiated: NegotiatedType | undefined
  /** A `Content-Type` that was there before a typed route began, and so is not the route's own. */
  readonly contentTypeBeforeRoute: unknown
  /** That of the router which this one is mounted in. */
  readonly parent: SendContext | undefined
  /** The name of the file, while a download is being sent. */
  readonly download?: string
  serializerFor(type: MediaType): Serializer | undefined
  /** Whether the request has come to a file by a URL that a guard on its folder wouldn't match. */
  isSecondUrl(names: readonly string[], root: string): boolean
  /** An `Undo` may set this, to run the rest of the request in an async context of its own. */
  runRest?: ((rest: () => void) => void) | undefined
  /** Fails the request, without waiting for the function that is running. */
  interrupt?(error: Error): void
  /** The routes that have this method and path, in this router and those around it. */
  routesAt?(
    method: string,
    path: string,
  ): readonly { readonly settings: SendSettings; readonly options: object }[]
}

/** Puts back what a setup step changed, as the request leaves its route. */
export type Undo = () => void

/** A step refuses a request by throwing an error, or, which costs less, by giving one. */
export type SetupResult = Undo | Error | void

/** A step of the router's own, which readies a request for a route. */
export type SetupStep = (context: SendContext) => SetupResult | Promise<SetupResult>
