import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'

/**
 * Continues with the next middleware or handler. Pass an error to go to the error handlers,
 * `'route'` to skip the rest of this route, or `'router'` to leave this router.
 */
export type Next = (signal?: any) => void

/** The request that a handler receives: `Req`, plus the properties that the router adds. */
export type Request<Params = Record<string, string>, Req = IncomingMessage> = Omit<
  Req,
  'params'
> & {
  params: Params
  url: string
  method: string
  originalUrl: string
  baseUrl: string
  route: RouteInfo
  /**
   * The negotiated media type, such as `'text/csv'`. Set if the route, or a `use` call above it,
   * declares a type.
   */
  mediaType?: string
  /** The negotiated language. Set only if the route or its router has the `languages` option. */
  language?: string
  /**
   * Aborts when the client disconnects or the server closes. Set on routes whose `type` includes
   * `sse` (server-sent events).
   */
  signal?: AbortSignal
}

/**
 * A route handler, whose return value is sent, or middleware, which continues by calling `next`.
 */
export type Handler<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
  Added = unknown,
  Result = unknown,
> = (this: Params, req: Request<Params, Req> & Added, res: Res, next: Next) => Result

/** Error-handling middleware. As in Express, it must declare all four parameters. */
export type ErrorHandler<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
> = (error: any, req: Request<Params, Req>, res: Res, next: Next) => unknown

/**
 * A handler for each media type, such as `{ json: …, html: … }`. The handler under the key
 * `default` is registered after the others, without a media type.
 */
export type HandlerMap<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
  Added = unknown,
  Result = unknown,
> = {
  [type: string]: Nested<Handler<Params, Req, Res, Added, Result>>
}

export type Nested<Item> = Item | readonly Nested<Item>[]

/**
 * A callback for `router.param`. As in Express, it runs before the first matching route that has
 * the named parameter.
 */
export type ParamCallback<Req = IncomingMessage, Res = ServerResponse> = (
  req: Request<Record<string, any>, Req>,
  res: Res,
  next: Next,
  value: any,
  name: string,
) => unknown
