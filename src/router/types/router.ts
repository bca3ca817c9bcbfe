import type { IncomingMessage, Server as HttpServer, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { Server } from 'node:net'
import type { ListedRoute } from '../../dispatch/listing.js'
import type { Parser } from '../../input/parsers.js'
import type { Types } from '../../options/types.js'
import type { Serializer } from '../../respond/context.js'
import type { Verb } from '../verbs.js'
import type { With } from './group.js'
import type { Next, ParamCallback, Request } from './handlers.js'
import type { Path } from './options.js'
import type { PathParams } from './path-params.js'
import type { Register, Route } from './register.js'

/**
 * A router, usable as connect or Express middleware or as a server's request listener. It has a
 * function for each HTTP method: `router.get([path], [type], ...middleware, handler)`.
 *
 * `Outer` is the path parameters that it inherits from its parent with `mergeParams`.
 */
export interface Router<Req = IncomingMessage, Res = ServerResponse, Outer = {}>
  extends
    RouterMembers<Req, Res, Outer>,
    Record<Verb | 'all', Register<Router<Req, Res, Outer>, Req, Res, Outer>> {
  (
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
    next?: Next,
  ): void
}

/**
 * The methods that Copperhead's router and the Express routers share, besides `get`, `post` etc.
 */
export interface RouterMembers<Req, Res, Outer> {
  /**
   * Mounts middleware, routers or error handlers under a path. If a media type is given, they run
   * only for requests that accept that type.
   */
  use: Register<this, Req, Res, Outer>

  /**
   * `route(path)` starts a chain of methods on one path, as in Express.
   * `route(method, path, handler)` adds a route for any HTTP method, including a custom one.
   */
  route: (<P extends Path>(path: P) => Route<PathParams<P> & Outer, Req, Res>) &
    Register<this, Req, Res, Outer, [method: string]>

  /**
   * Returns a group of routes. Each route added through it runs this middleware first and inherits
   * these options.
   *
   * @example router.with(signedIn, { returns: User }).get('/me', (req) => req.user)
   */
  with: With<Req, Res, Outer, {}>

  /**
   * Adds a callback that runs before the routes whose path has this parameter. Within one request,
   * it runs only once for each value of the parameter.
   */
  param(name: string | readonly string[], callback: ParamCallback<Req, Res>): this

  /** Adds or replaces the serializer for a media type, in this router and those mounted in it. */
  serializer(type: Types, serializer: Serializer<Request<Record<string, any>, Req>>): this

  /** Adds or replaces the body parser for a media type, in this router and those mounted in it. */
  parser(type: Types, parser: Parser<Request<Record<string, any>, Req>>): this

  /** Lists the routes, including those of mounted Copperhead routers with their full paths. */
  routes(): ListedRoute[]

  /**
   * Makes a server accept CONNECT and the custom HTTP methods that this router has routes for, and
   * makes `server.close()` end open event streams. Returns the server.
   */
  attach<Host extends Server>(server: Host): Host

  /** Creates a `node:http` server for this router, calls `attach` and `listen`, and returns it. */
  listen: HttpServer['listen']
}
