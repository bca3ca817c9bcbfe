// The ways to call a verb. `Base` is the options of the group that it belongs to.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'
import type { Verb } from '../verbs.js'
import type { AnswerFor, DataOf } from './answer.js'
import type {
  Any,
  AnyLast,
  Caught,
  Functions,
  GuardFor,
  HandlerFor,
  Last,
  LastErrorHandler,
  Plus,
  Prepared,
} from './functions.js'
import type {
  AddedByChecks,
  BodyOf,
  Checked,
  Exact,
  Later,
  Over,
  ParamsFor,
  QueryOf,
  TypesIn,
  WithLanguage,
} from './input.js'
import type { Path, RouteOptions, Types } from './options.js'
import type { PathParams } from './path-params.js'

type Selector = Types | RouteOptions

/**
 * The commonest calls. They come first, because the first overload that is tried settles the types of
 * what is written inline.
 */
export interface RegisterCommon<Result, Req, Res, Outer, Lead extends unknown[] = [], Base = {}> {
  <
    P extends Path,
    Params = ParamsFor<Base, PathParams<P> & Outer>,
    Query = QueryOf<Base>,
    Body = BodyOf<Base>,
    const T extends Types = Extract<TypesIn<Base>, string>,
    Data = DataOf<Base>,
    Adds = unknown,
  >(
    ...args: [
      ...Lead,
      path: P,
      optionsOrGuard:
        | Checked<Params, Query, Body, T, Data>
        | GuardFor<Adds, Base, PathParams<Later<P>> & Outer, Req>,
      // A condition on `Data`, so that it is known by the time that a literal in the answer is typed.
      handler: [Data] extends [unknown]
        ? Prepared<
            Later<Params>,
            Req,
            Res,
            AddedByChecks<Query, Body, T> & WithLanguage<Base> & Later<Adds>,
            AnswerFor<Later<Data>>
          >
        : never,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<Later<P>> & Outer, Req>,
      handler: Last<Over<Base, S>, PathParams<P> & Outer, Plus<Req, A1, A2>, Res>,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown, A3 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<Later<P>> & Outer, Req>,
      guard: GuardFor<A3, Over<Base, S>, PathParams<Later<P>> & Outer, Plus<Req, A1, A2>>,
      handler: Last<Over<Base, S>, PathParams<P> & Outer, Plus<Req, A1, A2, A3>, Res>,
    ]
  ): Result
}

/** A type, options or a guard, and then a guard that may need what that gives. */
type Guarded<S, A1, A2, Base, OfPath, Req> = [
  typeOrGuard: Exact<S> | GuardFor<A1, Base, OfPath, Req>,
  guard: GuardFor<A2, Over<Base, S>, OfPath, Plus<Req, A1>>,
]

export interface RegisterOthers<Result, Req, Res, Outer, Lead extends unknown[] = [], Base = {}> {
  <P extends Path>(
    ...args: [...Lead, path: P, ...Functions<Base, PathParams<P> & Outer, Req, Res>]
  ): Result
  <P extends Path, const S extends Selector>(
    ...args: [
      ...Lead,
      path: P,
      type: Exact<S>,
      ...Functions<Over<Base, S>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  (...args: [...Lead, ...Functions<Base, Outer, Req, Res>]): Result
  <const O extends RouteOptions>(
    ...args: [...Lead, options: Exact<O>, ...Functions<Over<Base, O>, Outer, Req, Res>]
  ): Result
  <P extends Path, OnError>(
    ...args: [...Lead, path: P, ...Caught<OnError, Base, PathParams<P> & Outer, Req, Res>]
  ): Result
  <P extends Path, const S extends Selector, OnError>(
    ...args: [
      ...Lead,
      path: P,
      type: Exact<S>,
      ...Caught<OnError, Over<Base, S>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result

  // Functions of any sort, in any order.
  (...args: [...Lead, only: AnyLast<Base, Outer, Req, Res>]): Result
  <P extends Path = '/', const O extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      first: P | Exact<O> | Any<Base, Outer, Req, Res>,
      last: AnyLast<Over<Base, O>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...Start<P, O1, O2, Base, Outer, Req, Res>,
      ...others: Any<Over<Over<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>[],
      last: AnyLast<Over<Over<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result

  // These take nothing new. TypeScript reports on the last overload that has room for the arguments, and
  // on one argument only where their number is fixed. So here the wrong one gets the blame.
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...Start<P, O1, O2, Base, Outer, Req, Res>,
      third: Any<Over<Over<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
      last: HandlerFor<Over<Over<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...Start<P, O1, O2, Base, Outer, Req, Res>,
      last: HandlerFor<Over<Over<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      first: P | Exact<O> | Any<Base, Outer, Req, Res>,
      last: HandlerFor<Over<Base, O>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  (...args: [...Lead, only: HandlerFor<Base, Outer, Req, Res>]): Result
}

type Start<P, O1, O2, Base, Outer, Req, Res> = [
  first: P | Exact<O1> | Any<Base, Outer, Req, Res>,
  second: Types | Exact<O2> | Any<Over<Base, O1>, PathParams<P> & Outer, Req, Res>,
]

/** `([path], [type | options], ...functions)`, after the arguments in `Lead`. */
// Not an interface that extends both: checking one crashes TypeScript 5.
export type Register<
  Result,
  Req,
  Res,
  Outer,
  Lead extends unknown[] = [],
  Base = {},
> = RegisterCommon<Result, Req, Res, Outer, Lead, Base> &
  RegisterOthers<Result, Req, Res, Outer, Lead, Base>

/** `use([path], guard, guard)`, where the second needs what the first adds. */
export interface UseGuards<Result, Req, Outer> {
  <A1, A2>(...guards: Guarded<never, A1, A2, {}, Outer, Req>): Result
  <P extends Path, A1, A2>(
    path: P,
    ...guards: Guarded<never, A1, A2, {}, PathParams<Later<P>> & Outer, Req>
  ): Result
}

/** As `RegisterCommon`, on a chain. */
export interface CommonOnChain<Result, Params, Req, Res, Base = {}> {
  <const S extends Selector = {}, Adds = unknown>(
    typeOrGuard: Exact<S> | GuardFor<Adds, Base, Params, Req>,
    handler: Last<Over<Base, S>, Params, Req & Later<Adds>, Res>,
  ): Result
  <const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Guarded<S, A1, A2, Base, Params, Req>,
      handler: Last<Over<Base, S>, Params, Plus<Req, A1, A2>, Res>,
    ]
  ): Result
}

interface OthersOnChain<Result, Params, Req, Res, Base> {
  (...functions: Functions<Base, Params, Req, Res>): Result
  <const S extends Selector>(
    type: Exact<S>,
    ...functions: Functions<Over<Base, S>, Params, Req, Res>
  ): Result
  <OnError>(onError: LastErrorHandler<OnError, Params, Req, Res>): Result
  <OnError>(...functions: Caught<OnError, Base, Params, Req, Res>): Result
  <const S extends Selector, OnError>(
    type: Exact<S>,
    ...functions: Caught<OnError, Over<Base, S>, Params, Req, Res>
  ): Result

  <const O extends RouteOptions = {}>(
    first: Types | Exact<O> | Any<Base, Params, Req, Res>,
    ...others: [...Any<Over<Base, O>, Params, Req, Res>[], AnyLast<Over<Base, O>, Params, Req, Res>]
  ): Result
  (only: AnyLast<Base, Params, Req, Res>): Result

  // For the compiler's messages, as above.
  <const O extends RouteOptions = {}>(
    first: Types | Exact<O> | Any<Base, Params, Req, Res>,
    last: HandlerFor<Over<Base, O>, Params, Req, Res>,
  ): Result
  (only: HandlerFor<Base, Params, Req, Res>): Result
}

interface RegisterOnChain<Result, Params, Req, Res, Base>
  extends
    CommonOnChain<Result, Params, Req, Res, Base>,
    OthersOnChain<Result, Params, Req, Res, Base> {}

/** What `router.route(path)` gives: Express's chain of methods on one path. */
export interface Route<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
  Base = {},
>
  extends
    RouteInfo,
    Record<Verb | 'all', RegisterOnChain<Route<Params, Req, Res, Base>, Params, Req, Res, Base>> {}
