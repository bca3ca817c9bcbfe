import type { IncomingMessage, Server as HttpServer, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { Server } from 'node:net'
import type { RouteInfo } from '../dispatch/table.js'
import type { Serializer } from '../respond/exchange.js'
import type { PathParams } from './path-params.js'
import type { Verb } from './verbs.js'

/** The options of `createRouter`. They are each router's own; none is inherited. */
export interface RouterOptions {
  /** Tell `/Users` from `/users`. */
  caseSensitive?: boolean
  /** Tell `/users/` from `/users`. */
  strict?: boolean
  /** Keep the parameters of the router that this one is mounted in. */
  mergeParams?: boolean
  /** The formats that untyped routes offer for data. The default is `['json']`. */
  types?: Types
  /** Raise 405, 415 or 406 instead of calling `next()`. */
  rejectMismatches?: boolean
  /** When `Accept` rules out every variant, serve the first. */
  lenientAccept?: boolean
  /** A query parameter that overrides `Accept`: `'format'` makes `?format=csv` work. */
  formatParam?: string
  /** Hash each buffered GET or HEAD body into an `ETag`. */
  etag?: boolean
}

/** A pattern in Express 5's syntax, a RegExp, or an array of those. */
export type Path = string | RegExp | readonly Path[]

/** A media type, a shorthand or a range, or an array of those in order of preference. */
export type Types = string | readonly string[]

/** What a route or a mount answers with and takes in. */
export interface RouteOptions {
  /** The types that it answers with. */
  type?: Types
  /** The `Content-Type`s that it takes: `json`, `urlencoded`, `multipart`, `+json`, `text/*`. */
  consumes?: Types
}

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
}

/** A route's handler, whose result is sent; or middleware, which goes on by calling `next`. */
export type Handler<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
> = (this: Params, req: Request<Params, Req>, res: Res, next: Next) => unknown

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
> = {
  [type: string]: Nested<Handler<Params, Req, Res>>
}

/** Runs before the first route that has its parameter, as in Express. */
export type ParamCallback<Req = IncomingMessage, Res = ServerResponse> = (
  req: Request<Record<string, any>, Req>,
  res: Res,
  next: Next,
  value: any,
  name: string,
) => unknown

/** One line of `router.routes()`. */
export interface ListedRoute {
  /** In upper case; `ALL` for `router.all`. */
  method: string
  path: string | RegExp
  /** Empty for an untyped route. */
  types: string[]
}

type Nested<Item> = Item | readonly Nested<Item>[]
type Selector = Types | RouteOptions

type Plain<Params, Req, Res> = [
  Nested<Handler<Params, Req, Res>>,
  ...Nested<Handler<Params, Req, Res>>[],
]
type Mapped<Params, Req, Res> = [
  ...Nested<Handler<Params, Req, Res>>[],
  HandlerMap<Params, Req, Res>,
]
// TypeScript can't infer parameters from a union of functions, so error handlers get overloads of
// their own, and those that are written inline need annotations. Express's types do the same.
type Mixed<Params, Req, Res> = [Nested<Any<Params, Req, Res>>, ...Nested<Any<Params, Req, Res>>[]]
type Any<Params, Req, Res> = Handler<Params, Req, Res> | ErrorHandler<Params, Req, Res>

/** `([path], [type | options], ...functions)`, after the arguments in `Lead`. */
interface Register<Result, Req, Res, Outer, Lead extends unknown[] = []> {
  <P extends Path>(...args: [...Lead, path: P, ...Plain<PathParams<P> & Outer, Req, Res>]): Result
  <P extends Path>(
    ...args: [...Lead, path: P, type: Selector, ...Plain<PathParams<P> & Outer, Req, Res>]
  ): Result
  (...args: [...Lead, ...Plain<Outer, Req, Res>]): Result
  (...args: [...Lead, options: RouteOptions, ...Plain<Outer, Req, Res>]): Result
  <P extends Path>(...args: [...Lead, path: P, ...Mapped<PathParams<P> & Outer, Req, Res>]): Result
  <P extends Path>(
    ...args: [...Lead, path: P, options: RouteOptions, ...Mapped<PathParams<P> & Outer, Req, Res>]
  ): Result
  (...args: [...Lead, ...Mapped<Outer, Req, Res>]): Result
  (...args: [...Lead, options: RouteOptions, ...Mapped<Outer, Req, Res>]): Result
  <P extends Path>(...args: [...Lead, path: P, ...Mixed<PathParams<P> & Outer, Req, Res>]): Result
  <P extends Path>(
    ...args: [...Lead, path: P, type: Selector, ...Mixed<PathParams<P> & Outer, Req, Res>]
  ): Result
  (...args: [...Lead, ...Mixed<Outer, Req, Res>]): Result
  (...args: [...Lead, options: RouteOptions, ...Mixed<Outer, Req, Res>]): Result
}

interface RegisterOnChain<Params, Req, Res> {
  (...functions: Plain<Params, Req, Res>): Route<Params, Req, Res>
  (type: Selector, ...functions: Plain<Params, Req, Res>): Route<Params, Req, Res>
  (...functions: Mapped<Params, Req, Res>): Route<Params, Req, Res>
  (options: RouteOptions, ...functions: Mapped<Params, Req, Res>): Route<Params, Req, Res>
  (...functions: Mixed<Params, Req, Res>): Route<Params, Req, Res>
  (type: Selector, ...functions: Mixed<Params, Req, Res>): Route<Params, Req, Res>
}

/** What `router.route(path)` gives: Express's chain of methods on one path. */
export interface Route<Params = Record<string, string>, Req = IncomingMessage, Res = ServerResponse>
  extends RouteInfo, Record<Verb | 'all', RegisterOnChain<Params, Req, Res>> {}

/**
 * Middleware for connect and Express, and a listener for a server. It has a function for each
 * verb: `router.get([path], [type], ...middleware, handler)`.
 *
 * `Outer` is the parameters that it takes over from its parent under `mergeParams`.
 */
export interface Router<Req = IncomingMessage, Res = ServerResponse, Outer = {}> extends Record<
  Verb | 'all',
  Register<Router<Req, Res, Outer>, Req, Res, Outer>
> {
  (
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
    next?: Next,
  ): void

  /** Mounts middleware, routers and error handlers under a path, and for a type if one is given. */
  use: Register<this, Req, Res, Outer>

  /** With a path alone, starts a chain. With a method first, adds a route for any verb. */
  route: (<P extends Path>(path: P) => Route<PathParams<P> & Outer, Req, Res>) &
    Register<this, Req, Res, Outer, [method: string]>

  /** Adds a callback that runs before routes with this parameter, once for each value. */
  param(name: string | readonly string[], callback: ParamCallback<Req, Res>): this

  /** Adds or replaces the serializer for a type, here and in the routers mounted inside. */
  serializer(type: Types, serializer: Serializer<Request<Record<string, any>, Req>>): this

  /** Lists the routes, with those of mounted Copperhead routers under their full paths. */
  routes(): ListedRoute[]

  /** Lets in the custom verbs and CONNECT that this router has routes for. Returns the server. */
  attach<Host extends Server>(server: Host): Host

  /** Serves this router alone on a new, attached `node:http` server, and returns the server. */
  listen: HttpServer['listen']
}
