import type * as express from 'express'
import type { Next } from '../router/types/handlers.js'
import type { RouterOptions } from '../router/types/options.js'
import type { PathParams } from '../router/types/path-params.js'
import type { Register, Route } from '../router/types/register.js'
import type { RouterMembers } from '../router/types/router.js'
import type { Verb } from '../router/verbs.js'
import type { RouteListing } from './listing.js'

type Req = express.Request
type Res = express.Response

/**
 * All that `express.Router` is, and then all that Copperhead adds. A call that suits Express's
 * signatures gets Express's types.
 */
export type ExpressRouter = Chains<{}> & express.Router & Additions

/** The same for Express 4, where each wildcard and group of a path is a numbered parameter. */
export type Express4Router = Chains<Numbered> & express.Router & Additions4

type Numbered = { [index: number]: string }

// `@types/express` doesn't export the generic type of a chain.
declare const expressRoute: express.Router['route']

interface Chains<Outer> {
  route<P extends string>(
    path: P,
  ): ReturnType<typeof expressRoute<P>> & Route<PathParams<P> & Outer, Req, Res>
}

interface Additions
  extends Members<{}>, Record<Verb | 'all', Register<ExpressRouter, Req, Res, {}>> {}

interface Additions4
  extends Members<Numbered>, Record<Verb | 'all', Register<Express4Router, Req, Res, Numbered>> {}

interface Members<Outer> extends RouterMembers<Req, Res, Outer> {
  /** Routes one request. Calling the router does the same. */
  handle(req: object, res: object, next?: Next): void
  /** This router's own routes and mounted routers, as in Express 5.3. */
  listRoutes(): RouteListing[]
}

/** Makes a router on which an Express app behaves as it did. */
export interface ExpressRouterConstructor {
  (options?: RouterOptions): ExpressRouter
  new (options?: RouterOptions): ExpressRouter
}

/** Makes a router on which an Express 4 app behaves as it did. */
export interface Express4RouterConstructor {
  (options?: RouterOptions): Express4Router
  new (options?: RouterOptions): Express4Router
}
