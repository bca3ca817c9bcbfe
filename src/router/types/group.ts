import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteOptions } from '../../options/types.js'
import type { Verb } from '../verbs.js'
import type { Before, Middleware, Plus } from './functions.js'
import type { Exact, Over } from './input.js'
import type { Path } from './options.js'
import type { PathParams } from './path-params.js'
import type { Register, Route } from './register.js'

/**
 * What `router.with` gives: a way to add routes that begin with its middleware and its `Options`.
 * `Req` has the members that its guards add.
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
  /** With a path alone, starts a chain. With a method first, adds a route for any verb. */
  route: (<P extends Path>(path: P) => Route<PathParams<P> & Outer, Req, Res, Options>) &
    Register<this, Req, Res, Outer, [method: string], Options>

  /** Gives a group with more middleware and options. */
  with: With<Req, Res, Outer, Options>
}

/** A guard that `Adds` members, other middleware, or options, after those that gave `Req` and `Earlier`. */
type Argument<Adds, Options, Req, Res, Earlier> =
  Before<Adds, Earlier, Record<string, string>, Req, Res> | Exact<Options>

/** TypeScript can't pass a type from each argument to the next, except one by one. */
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
    second?: Argument<A2, O2, Plus<Req, A1>, Res, All<Base, O1>>,
    third?: Argument<A3, O3, Plus<Req, A1, A2>, Res, All<Base, O1, O2>>,
    fourth?: Argument<A4, O4, Plus<Req, A1, A2, A3>, Res, All<Base, O1, O2, O3>>,
    fifth?: Argument<A5, O5, Plus<Req, A1, A2, A3, A4>, Res, All<Base, O1, O2, O3, O4>>,
    ...others: Middleware<Base, Record<string, string>, Req, Res>[]
  ): Group<Req & A1 & A2 & A3 & A4 & A5, Res, Outer, All<Base, O1, O2, O3, O4, O5>>
}

type All<Base, O1, O2 = {}, O3 = {}, O4 = {}, O5 = {}> = Over<
  Over<Over<Over<Over<Base, O1>, O2>, O3>, O4>,
  O5
>
