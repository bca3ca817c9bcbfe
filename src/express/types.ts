import type * as express from 'express'
import type { Next } from '../router/types/handlers.js'
import type { RouterOptions } from '../router/types/options.js'
import type { PathParams } from '../router/types/path-params.js'
import type { Register, Route } from '../router/types/register.js'
import type { RouterMembers } from '../router/types/router.js'
import type { Verb } from '../router/verbs.js'
import type { RouteListing } from './listing.js'

type ExpressRequest = express.Request
type ExpressResponse = express.Response

/**
 * An `express.Router` with Copperhead's methods and route options added. A call that matches one of
 * Express's signatures gets Express's types.
 */
export type ExpressRouter = Chains<{}> & express.Router & Additions

/**
 * An Express 4 `Router` with Copperhead's methods and route options added. Each wildcard or
 * parenthesized group in a path is a numbered parameter, such as `req.params[0]`.
 */
export type Express4Router = Chains<Numbered> & express.Router & Additions4

type Numbered = { [index: number]: string }

// `@types/express` doesn't export the generic type that `router.route(path)` returns, so `Chains`
// derives that type from this declaration.
declare const expressRoute: express.Router['route']

interface Chains<Outer> {
  route<P extends string>(
    path: P,
  ): ReturnType<typeof expressRoute<P>> &
    Route<PathParams<P> & Outer, ExpressRequest, ExpressResponse>
}

interface Additions
  extends
    ExtraMembers<{}>,
    Record<Verb | 'all', Register<ExpressRouter, ExpressRequest, ExpressResponse, {}>> {}

interface Additions4
  extends
    ExtraMembers<Numbered>,
    Record<Verb | 'all', Register<Express4Router, ExpressRequest, ExpressResponse, Numbered>> {}

interface ExtraMembers<Outer> extends RouterMembers<ExpressRequest, ExpressResponse, Outer> {
  /** Routes one request. Calling the router does the same. */
  handle(req: object, res: object, next?: Next): void
  /** Lists this router's own routes and mounted routers, as in Express 5.3. */
  listRoutes(): RouteListing[]
}

/** Creates a drop-in replacement for Express 5's `express.Router()`. */
export interface ExpressRouterConstructor {
  (options?: RouterOptions): ExpressRouter
  new (options?: RouterOptions): ExpressRouter
}

/** Creates a drop-in replacement for Express 4's `express.Router()`. */
export interface Express4RouterConstructor {
  (options?: RouterOptions): Express4Router
  new (options?: RouterOptions): Express4Router
}
