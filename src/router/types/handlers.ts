import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'

/** Goes on to the next function; or takes an error, `'route'` or `'router'`. */
export type Next = (signal?: any) => void

/** The host's request, with what the router adds to it. */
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
  /** The negotiated type, on a typed route. */
  mediaType?: string
  /** The negotiated language, where the route or its router has `languages`. */
  language?: string
  /** Aborts when the client goes or the server closes, on a route that offers `sse`. */
  signal?: AbortSignal
}

/** A route's handler, whose result is sent; or middleware, which goes on by calling `next`. */
export type Handler<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
  Added = unknown,
  Result = unknown,
> = (this: Params, req: Request<Params, Req> & Added, res: Res, next: Next) => Result

/** Middleware for errors, which is told from the rest by its four parameters. */
export type ErrorHandler<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
> = (error: any, req: Request<Params, Req>, res: Res, next: Next) => unknown

/** A handler for each type. `default` is untyped, and comes last. */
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

/** Runs before the first route that has its parameter, as in Express. */
export type ParamCallback<Req = IncomingMessage, Res = ServerResponse> = (
  req: Request<Record<string, any>, Req>,
  res: Res,
  next: Next,
  value: any,
  name: string,
) => unknown
