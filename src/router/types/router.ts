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
 * Middleware for connect and Express, and a listener for a server. It has a function for each
 * verb: `router.get([path], [type], ...middleware, handler)`.
 *
 * `Outer` is the parameters that it takes over from its parent under `mergeParams`.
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

/** What both kinds of router have besides their verbs. */
export interface RouterMembers<Req, Res, Outer> {
  /** Mounts middleware, routers and error handlers under a path, and for a type if one is given. */
  use: Register<this, Req, Res, Outer>

  /** With a path alone, starts a chain. With a method first, adds a route for any verb. */
  route: (<P extends Path>(path: P) => Route<PathParams<P> & Outer, Req, Res>) &
    Register<this, Req, Res, Outer, [method: string]>

  /**
   * Gives a group, whose routes begin with this middleware and these options.
   *
   * @example router.with(signedIn, { returns: User }).get('/me', (req) => req.user)
   */
  with: With<Req, Res, Outer, {}>

  /** Adds a callback that runs before routes with this parameter, once for each value. */
  param(name: string | readonly string[], callback: ParamCallback<Req, Res>): this

  /** Adds or replaces the serializer for a type, here and in the routers mounted inside. */
  serializer(type: Types, serializer: Serializer<Request<Record<string, any>, Req>>): this

  /** Adds or replaces how a type of body is read, here and in the routers mounted inside. */
  parser(type: Types, parser: Parser<Request<Record<string, any>, Req>>): this

  /** Lists the routes, with those of mounted Copperhead routers under their full paths. */
  routes(): ListedRoute[]

  /** Lets in the custom verbs and CONNECT that this router has routes for, and makes `close()` end event streams. */
  attach<Host extends Server>(server: Host): Host

  /** Serves this router alone on a new, attached `node:http` server, and returns the server. */
  listen: HttpServer['listen']
}
