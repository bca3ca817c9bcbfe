// The overloads of `router.get`, `router.post`, `router.use` and so on. Their type parameters:
//
// `Base` is the options inherited from a `router.with` group. `Outer` is the path parameters
// inherited from a parent router. `Lead` is any arguments before the path, such as the method in
// `router.route(method, path, …)`. `A1` to `A3` are the properties that guards (middleware made by
// `guard()`) add to the request.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'
import type { RouteOptions, Types } from '../../options/types.js'
import type { Verb } from '../verbs.js'
import type { AnswerFor, DataOf } from './answer.js'
import type {
  AnyFunction,
  AnyLastFunction,
  GuardOrMiddleware,
  FunctionsWithErrorHandler,
  Functions,
  GuardFor,
  HandlerFor,
  LastHandler,
  LastErrorHandler,
  WithGuards,
  RouteHandler,
} from './functions.js'
import type {
  AddedBySchemas,
  BodyOf,
  SchemaOptions,
  Exact,
  NoInference,
  MergeOptions,
  ParamsFor,
  QueryOf,
  TypesIn,
  WithLanguage,
} from './input.js'
import type { Path } from './options.js'
import type { PathParams } from './path-params.js'

type Selector = Types | RouteOptions

/**
 * The most common call: `(path, options or middleware, handler)`. Unlike the other overloads, it
 * lists its parameters directly, because a rest tuple that starts with `...Lead` takes longer to
 * compile.
 */
interface RegisterWithSchemas<Result, Req, Res, Outer, Base> {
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
      | SchemaOptions<Params, Query, Body, T, Data>
      | GuardOrMiddleware<Adds, Base, PathParams<NoInference<P>> & Outer, Req, Res>,
    // The conditional type makes TypeScript infer `Data` first, so that literals in the handler's
    // return value are typed against it.
    handler: [Data] extends [unknown]
      ? RouteHandler<
          // Without a `params` schema in this call, `Params` is `never`, and the parameters come
          // from the group's schema or from the path. That fallback is here rather than in the
          // default of `Params`, because a generic function that wraps the handler wouldn't see the
          // default.
          [Params] extends [never]
            ? ParamsFor<Base, PathParams<NoInference<P>> & Outer>
            : NoInference<Params>,
          Req,
          Res,
          WithGuards<AddedBySchemas<Query, Body, T> & WithLanguage<Base>, Adds>,
          AnswerFor<NoInference<Data>>
        >
      : never,
  ): Result
}

interface RegisterOthers<Result, Req, Res, Outer, Lead extends unknown[], Base> {
  // The overloads for guards come first. TypeScript gives an inline function its parameter types
  // from the first overload that it tries, and keeps those types for later overloads.
  <P extends Path, const S extends Selector = {}, Adds = unknown>(
    ...args: [
      ...Lead,
      path: P,
      first: Exact<S> | GuardOrMiddleware<Adds, Base, PathParams<NoInference<P>> & Outer, Req, Res>,
      handler: LastHandler<
        MergeOptions<Base, S>,
        PathParams<P> & Outer,
        WithGuards<Req, Adds>,
        Res
      >,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<NoInference<P>> & Outer, Req, Res>,
      handler: LastHandler<
        MergeOptions<Base, S>,
        PathParams<P> & Outer,
        WithGuards<Req, A1, A2>,
        Res
      >,
    ]
  ): Result
  <P extends Path, const S extends Selector = {}, A1 = unknown, A2 = unknown, A3 = unknown>(
    ...args: [
      ...Lead,
      path: P,
      ...Guarded<S, A1, A2, Base, PathParams<NoInference<P>> & Outer, Req, Res>,
      third: GuardOrMiddleware<
        A3,
        MergeOptions<Base, S>,
        PathParams<NoInference<P>> & Outer,
        WithGuards<Req, A1, A2>,
        Res
      >,
      handler: LastHandler<
        MergeOptions<Base, S>,
        PathParams<P> & Outer,
        WithGuards<Req, A1, A2, A3>,
        Res
      >,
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
      ...Functions<MergeOptions<Base, S>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  (...args: [...Lead, ...Functions<Base, Outer, Req, Res>]): Result
  <const O extends RouteOptions>(
    ...args: [...Lead, options: Exact<O>, ...Functions<MergeOptions<Base, O>, Outer, Req, Res>]
  ): Result
  <P extends Path, OnError>(
    ...args: [
      ...Lead,
      path: P,
      ...FunctionsWithErrorHandler<OnError, Base, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path, const S extends Selector, OnError>(
    ...args: [
      ...Lead,
      path: P,
      type: Exact<S>,
      ...FunctionsWithErrorHandler<OnError, MergeOptions<Base, S>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result

  // Middleware, handlers and error handlers, in any order.
  (...args: [...Lead, only: AnyLastFunction<Base, Outer, Req, Res>]): Result
  <P extends Path = '/', const O extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      first: P | Exact<O> | AnyFunction<Base, Outer, Req, Res>,
      last: AnyLastFunction<MergeOptions<Base, O>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...FirstTwoArguments<P, O1, O2, Base, Outer, Req, Res>,
      ...others: AnyFunction<
        MergeOptions<MergeOptions<Base, O1>, O2>,
        PathParams<P> & Outer,
        Req,
        Res
      >[],
      last: AnyLastFunction<
        MergeOptions<MergeOptions<Base, O1>, O2>,
        PathParams<P> & Outer,
        Req,
        Res
      >,
    ]
  ): Result

  // Two guards and no handler, as in a call of `use`. The second guard may need the request
  // properties that the first adds.
  <A1, A2>(...args: [...Lead, ...TwoGuards<A1, A2, Base, Outer, Req>]): Result
  <P extends Path, A1, A2>(
    ...args: [...Lead, path: P, ...TwoGuards<A1, A2, Base, PathParams<NoInference<P>> & Outer, Req>]
  ): Result

  // The remaining overloads accept no call that the ones above reject. They only improve error
  // messages: TypeScript describes a bad call using the last overload that fits the number of
  // arguments, and points at the faulty argument only if that overload has a fixed number of
  // parameters.
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...FirstTwoArguments<P, O1, O2, Base, Outer, Req, Res>,
      third: AnyFunction<MergeOptions<MergeOptions<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
      last: HandlerFor<MergeOptions<MergeOptions<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O1 extends RouteOptions = {}, const O2 extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      ...FirstTwoArguments<P, O1, O2, Base, Outer, Req, Res>,
      last: HandlerFor<MergeOptions<MergeOptions<Base, O1>, O2>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      first: P | Exact<O> | AnyFunction<Base, Outer, Req, Res>,
      last: HandlerFor<MergeOptions<Base, O>, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  (...args: [...Lead, only: HandlerFor<Base, Outer, Req, Res>]): Result
}

/**
 * Two consecutive arguments. The first is a media type, options or middleware. The second is
 * middleware, which may use the request properties that the first adds.
 */
type Guarded<S, A1, A2, Base, OfPath, Req, Res> = [
  first: Exact<S> | GuardOrMiddleware<A1, Base, OfPath, Req, Res>,
  second: GuardOrMiddleware<A2, MergeOptions<Base, S>, OfPath, WithGuards<Req, A1>, Res>,
]

type TwoGuards<A1, A2, Base, OfPath, Req> = [
  first: GuardFor<A1, Base, OfPath, Req>,
  second: GuardFor<A2, Base, OfPath, WithGuards<Req, A1>>,
]

type FirstTwoArguments<P, O1, O2, Base, Outer, Req, Res> = [
  first: P | Exact<O1> | AnyFunction<Base, Outer, Req, Res>,
  second: Types | Exact<O2> | AnyFunction<MergeOptions<Base, O1>, PathParams<P> & Outer, Req, Res>,
]

/**
 * Adds a route or middleware: `([path], [type | options], ...functions)`. Any arguments in `Lead`
 * come first.
 */
// This is an intersection because TypeScript 5 crashes when it checks an interface that extends
// both `RegisterWithSchemas` and `RegisterOthers`.
export type Register<
  Result,
  Req,
  Res,
  Outer,
  Lead extends unknown[] = [],
  Base = {},
> = (Lead extends [] ? RegisterWithSchemas<Result, Req, Res, Outer, Base> : unknown) &
  RegisterOthers<Result, Req, Res, Outer, Lead, Base>

interface RegisterOnChain<Result, Params, Req, Res, Base> {
  // The overloads for guards come first, because TypeScript gives an inline function its parameter
  // types from the first overload that it tries.
  <const S extends Selector = {}, Adds = unknown>(
    first: Exact<S> | GuardOrMiddleware<Adds, Base, Params, Req, Res>,
    handler: LastHandler<MergeOptions<Base, S>, Params, WithGuards<Req, Adds>, Res>,
  ): Result
  <const S extends Selector = {}, A1 = unknown, A2 = unknown>(
    ...args: [
      ...Guarded<S, A1, A2, Base, Params, Req, Res>,
      handler: LastHandler<MergeOptions<Base, S>, Params, WithGuards<Req, A1, A2>, Res>,
    ]
  ): Result

  (...functions: Functions<Base, Params, Req, Res>): Result
  <const S extends Selector>(
    type: Exact<S>,
    ...functions: Functions<MergeOptions<Base, S>, Params, Req, Res>
  ): Result
  <OnError>(onError: LastErrorHandler<OnError, Params, Req, Res>): Result
  <OnError>(...functions: FunctionsWithErrorHandler<OnError, Base, Params, Req, Res>): Result
  <const S extends Selector, OnError>(
    type: Exact<S>,
    ...functions: FunctionsWithErrorHandler<OnError, MergeOptions<Base, S>, Params, Req, Res>
  ): Result

  <const O extends RouteOptions = {}>(
    first: Types | Exact<O> | AnyFunction<Base, Params, Req, Res>,
    ...others: [
      ...AnyFunction<MergeOptions<Base, O>, Params, Req, Res>[],
      AnyLastFunction<MergeOptions<Base, O>, Params, Req, Res>,
    ]
  ): Result
  (only: AnyLastFunction<Base, Params, Req, Res>): Result

  // These last overloads only improve error messages, like the last ones of `RegisterOthers`.
  <const O extends RouteOptions = {}>(
    first: Types | Exact<O> | AnyFunction<Base, Params, Req, Res>,
    last: HandlerFor<MergeOptions<Base, O>, Params, Req, Res>,
  ): Result
  (only: HandlerFor<Base, Params, Req, Res>): Result
}

/** A chain of methods on one path, as in Express. Returned by `router.route(path)`. */
export interface Route<
  Params = Record<string, string>,
  Req = IncomingMessage,
  Res = ServerResponse,
  Base = {},
>
  extends
    RouteInfo,
    Record<Verb | 'all', RegisterOnChain<Route<Params, Req, Res, Base>, Params, Req, Res, Base>> {}
