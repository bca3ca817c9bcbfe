import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteOptions } from '../../options/types.js'
import type { Verb } from '../verbs.js'
import type { GuardOrMiddleware, RouteMiddleware, WithGuards } from './functions.js'
import type { Exact, MergeOptions } from './input.js'
import type { Path } from './options.js'
import type { PathParams } from './path-params.js'
import type { Register, Route } from './register.js'

/**
 * A group of routes, returned by `router.with`. Each route added through it runs the group's
 * middleware first and inherits its `Options`. `Req` includes the properties that the group's
 * guards add.
 */
export interface Group<
  Req = IncomingMessage,
  Res = ServerResponse,
  Outer = {},
  Options = {},
> extends Record<
  Verb | 'all',
  Register<Group<Req, Res, Outer, Options>, Req, Res, Outer, [], Options>
> {
  /**
   * `route(path)` starts a chain of methods on one path, as in Express.
   * `route(method, path, handler)` adds a route for any HTTP method, including a custom one.
   */
  route: (<P extends Path>(path: P) => Route<PathParams<P> & Outer, Req, Res, Options>) &
    Register<this, Req, Res, Outer, [method: string], Options>

  /** Returns a new group with this group's middleware and options, plus the ones passed. */
  with: With<Req, Res, Outer, Options>
}

/**
 * One argument of `with`: a guard that adds the properties `Adds` to the request, other middleware,
 * or route options. `Req` is the request type after the preceding arguments, and `Earlier` is the
 * options that those arguments have set.
 */
type Argument<Adds, Options, Req, Res, Earlier> =
  GuardOrMiddleware<Adds, Earlier, Record<string, string>, Req, Res> | Exact<Options>

/** The signature of `router.with`. Types are inferred from the first five arguments. */
// The five parameters are written out, because each one's type depends on the arguments before it,
// and TypeScript can't express that for a rest parameter.
export interface With<Req, Res, Outer, Base> {
  <
    A1 = unknown,
    A2 = unknown,
    A3 = unknown,
    A4 = unknown,
    A5 = unknown,
    const O1 extends RouteOptions = {},
    const O2 extends RouteOptions = {},
    const O3 extends RouteOptions = {},
    const O4 extends RouteOptions = {},
    const O5 extends RouteOptions = {},
  >(
    first?: Argument<A1, O1, Req, Res, Base>,
    second?: Argument<A2, O2, WithGuards<Req, A1>, Res, MergeAll<Base, O1>>,
    third?: Argument<A3, O3, WithGuards<Req, A1, A2>, Res, MergeAll<Base, O1, O2>>,
    fourth?: Argument<A4, O4, WithGuards<Req, A1, A2, A3>, Res, MergeAll<Base, O1, O2, O3>>,
    fifth?: Argument<A5, O5, WithGuards<Req, A1, A2, A3, A4>, Res, MergeAll<Base, O1, O2, O3, O4>>,
    ...others: RouteMiddleware<Base, Record<string, string>, Req, Res>[]
  ): Group<Req & A1 & A2 & A3 & A4 & A5, Res, Outer, MergeAll<Base, O1, O2, O3, O4, O5>>
}

type MergeAll<Base, O1, O2 = {}, O3 = {}, O4 = {}, O5 = {}> = MergeOptions<
  MergeOptions<MergeOptions<MergeOptions<MergeOptions<Base, O1>, O2>, O3>, O4>,
  O5
>
