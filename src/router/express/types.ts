import type * as express from 'express'
import type { PathParams } from '../types/path-params.js'
import type { Register, Route } from '../types/register.js'
import type { Before, Last, Plus } from '../types/functions.js'
import type { Later } from '../types/input.js'
import type { Next } from '../types/handlers.js'
import type { Path, RouterOptions } from '../types/options.js'
import type { RouterMembers } from '../types/router.js'
import type { Verb } from '../verbs.js'
import type { RouteListing } from './stack.js'

type Req = express.Request
type Res = express.Response

/**
 * All that `express.Router` is, and then all that Copperhead adds. A call that suits Express's
 * signatures gets Express's types.
 */
export type ExpressRouter = Chains & GuardedVerbs & express.Router & Additions

// `@types/express` doesn't export the generic type of a chain.
declare const expressRoute: express.Router['route']

interface Chains {
  route<P extends string>(path: P): Chain<P>
}

type Chain<P extends string> = GuardedChain<P> &
  ReturnType<typeof expressRoute<P>> &
  Route<PathParams<P>, Req, Res>

// These come before Express's signatures, which would type the handler without what its guards add.
interface GuardedVerbs extends Record<Verb | 'all', GuardedRoute> {}
interface GuardedChain<P extends string> extends Record<
  Verb | 'all',
  GuardedCall<Chain<P>, PathParams<P>>
> {}

interface GuardedRoute {
  <P extends Path, A1 = never>(
    path: P,
    ...functions: Guarded<PathParams<Later<P>>, A1>
  ): ExpressRouter
  <P extends Path, A1 = never, A2 = never>(
    path: P,
    ...functions: GuardedTwice<PathParams<Later<P>>, A1, A2>
  ): ExpressRouter
}

interface GuardedCall<Result, Params> {
  <A1 = never>(...functions: Guarded<Params, A1>): Result
  <A1 = never, A2 = never>(...functions: GuardedTwice<Params, A1, A2>): Result
}

type Guarded<Params, A1> = [
  guard: Before<A1, {}, Params, Req, Res>,
  handler: AfterGuard<Params, A1>,
]
type GuardedTwice<Params, A1, A2> = [
  guard: Before<A1, {}, Params, Req, Res>,
  second: Before<A2, {}, Params, Plus<Req, A1>, Res>,
  handler: AfterGuard<Params, A1, A2>,
]

/** No handler fits unless the first function is a guard, so that any other call keeps Express's types. */
type AfterGuard<Params, A1, A2 = unknown> = [A1] extends [never]
  ? never
  : Last<{}, Params, Plus<Req, A1, A2>, Res>

interface Additions
  extends RouterMembers<Req, Res, {}>, Record<Verb | 'all', Register<ExpressRouter, Req, Res, {}>> {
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
