// The ways to call a verb. `Base` is the options of the group that it belongs to.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'
import type { RouteOptions, Types } from '../../options/types.js'
import type { Verb } from '../verbs.js'
import type { AnswerFor, DataOf } from './answer.js'
import type {
  Any,
  AnyLast,
  Before,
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
import type { Path } from './options.js'
import type { PathParams } from './path-params.js'

type Selector = Types | RouteOptions

/** The commonest call. Its parameters are no tuple with a `Lead`, which takes longer to compile. */
interface RegisterChecked<Result, Req, Res, Outer, Base> {
  <
    P extends Path,
    Params = never,
    Query = QueryOf<Base>,
    Body = BodyOf<Base>,
    const T extends Types = Extract<TypesIn<Base>, string>,
    Data = DataOf<Base>,
    Adds = unknown,
  >(
    path: P,
    first:
      | Checked<Params, Query, Body, T, Data>
      | Before<Adds, Base, PathParams<Later<P>> & Outer, Req, Res>,
    // A condition on `Data`, so that it is known by the time that a literal in the answer is typed.
    handler: [Data] extends [unknown]
      ? Prepared<
          // Not a default of `Params`, which a generic wrapper around the handler wouldn't see.
          [Params] extends [never] ? ParamsFor<Base, PathParams<Later<P>> & Outer> : Later<Params>,
          Req,
          Res,
          Plus<AddedByChecks<Query, Body, T> & WithLanguage<Base>, Adds>,
          AnswerFor<Later<Data>>
        >
      : never,
  ): Result
}

interface RegisterOthers<Result, Req, Res, Outer, Lead extends unknown[], Base> {
  // Those for guards come first, because the first overload that is tried settles the types of what is written inline.
  <P extends Path, const S extends Selector = {}, Adds = unknown>(
    ...args: [
      ...Lead,
      path: P,
      first: Exact<S> | Before<Adds, Base, PathParams<Later<P>> & Outer, Req, Res>,
      handler: Last<Over<Base, S>, PathParams<P> & Outer, Plus<Req, Adds>, Res>,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<Later<P>> & Outer, Req, Res>,
      handler: Last<Over<Base, S>, PathParams<P> & Outer, Plus<Req, A1, A2>, Res>,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown, A3 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<Later<P>> & Outer, Req, Res>,
      third: Before<A3, Over<Base, S>, PathParams<Later<P>> & Outer, Plus<Req, A1, A2>, Res>,
      handler: Last<Over<Base, S>, PathParams<P> & Outer, Plus<Req, A1, A2, A3>, Res>,
    ]
  ): Result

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

  // Two guards with no handler, as in `use`, where the second needs what the first adds.
  <A1, A2>(...args: [...Lead, ...Pair<A1, A2, Base, Outer, Req>]): Result
  <P extends Path, A1, A2>(
    ...args: [...Lead, path: P, ...Pair<A1, A2, Base, PathParams<Later<P>> & Outer, Req>]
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

/** A type, options or middleware, and then middleware that may need what that gives. */
type Guarded<S, A1, A2, Base, OfPath, Req, Res> = [
  first: Exact<S> | Before<A1, Base, OfPath, Req, Res>,
  second: Before<A2, Over<Base, S>, OfPath, Plus<Req, A1>, Res>,
]

type Pair<A1, A2, Base, OfPath, Req> = [
  first: GuardFor<A1, Base, OfPath, Req>,
  second: GuardFor<A2, Base, OfPath, Plus<Req, A1>>,
]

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
> = (Lead extends [] ? RegisterChecked<Result, Req, Res, Outer, Base> : unknown) &
  RegisterOthers<Result, Req, Res, Outer, Lead, Base>

interface RegisterOnChain<Result, Params, Req, Res, Base> {
  // Guards first, as above.
  <const S extends Selector = {}, Adds = unknown>(
    first: Exact<S> | Before<Adds, Base, Params, Req, Res>,
    handler: Last<Over<Base, S>, Params, Plus<Req, Adds>, Res>,
  ): Result
  <const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Guarded<S, A1, A2, Base, Params, Req, Res>,
      handler: Last<Over<Base, S>, Params, Plus<Req, A1, A2>, Res>,
    ]
  ): Result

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
