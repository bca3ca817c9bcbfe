import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RouteInfo } from '../../dispatch/table.js'
import type { Verb } from '../verbs.js'
import type { ErrorHandler, Handler, HandlerMap, Nested, Next } from './handlers.js'
import type { Added, AddedByChecks, AddedFirst, Checked, ParamsFor, Without } from './input.js'
import type { Path, RouteOptions, Types } from './options.js'
import type { PathParams } from './path-params.js'

/** What tells a host's own request, such as Express's, from Node's. */
type HostRequest = IncomingMessage & { app: any; get: any }

/**
 * Middleware that is typed for a host's request, on a router that isn't. Methods compare their
 * parameters both ways, and two unlike signatures keep this out of the typing of inline functions.
 */
interface Hosted {
  use(req: HostRequest, res: ServerResponse, next: Next): unknown
  use<_Unlike>(req: HostRequest, res: ServerResponse, next: Next): unknown
  catch(error: any, req: HostRequest, res: ServerResponse, next: Next): unknown
  catch<_Unlike>(error: any, req: HostRequest, res: ServerResponse, next: Next): unknown
}
type Foreign<Req, Kind extends keyof Hosted> = Req extends HostRequest ? never : Hosted[Kind]

type Plain<Params, Req, Res> = Nested<Handler<Params, Req, Res> | Foreign<Req, 'use'>>
type Prepared<Params, Req, Res, Members> = Handler<Params, Without<Req, Members>, Res, Members>

/** Middleware, and then a handler or a map of them. */
type Functions<Params, Req, Res> = [
  ...middleware: Plain<Params, Req, Res>[],
  handler: Plain<Params, Req, Res> | HandlerMap<Params, Req, Res>,
]

/** The same, after a type or options. */
type FunctionsFor<Given, OfPath, Req, Res, Params = ParamsFor<Given, OfPath>> = [
  ...middleware: Nested<Prepared<Params, Req, Res, AddedFirst<Given>> | Hosted['use']>[],
  handler:
    | Nested<Prepared<Params, Req, Res, Added<Given>> | Foreign<Req, 'use'>>
    | HandlerMap<Params, Without<Req, Added<Given>>, Res, Added<Given>>,
]

// TypeScript can't infer parameters from a union of functions, so error handlers get overloads of
// their own, and those that are written inline need annotations. Express's types do the same.
type Any<Params, Req, Res, Members = unknown> = Nested<
  Prepared<Params, Req, Res, Members> | ErrorHandler<Params, Req, Res> | Foreign<Req, keyof Hosted>
>
type Mixed<Params, Req, Res, Members = unknown> = [
  Any<Params, Req, Res, Members>,
  ...Any<Params, Req, Res, Members>[],
]

/** Keeps a type from being inferred here. `NoInfer` needs TypeScript 5.4. */
type Later<Type> = [Type][Type extends unknown ? 0 : never]

type Selector = Types | RouteOptions
/** A generic argument isn't checked for keys that don't belong, so this refuses them. */
type Exact<Given> = Given extends Types
  ? Given
  : Given & { [Key in Exclude<keyof Given, keyof RouteOptions>]: never }

/** `([path], [type | options], ...functions)`, after the arguments in `Lead`. */
export interface Register<Result, Req, Res, Outer, Lead extends unknown[] = []> {
  <
    P extends Path,
    Params = PathParams<P> & Outer,
    Query = never,
    Body = never,
    const T extends Types = never,
  >(
    ...args: [
      ...Lead,
      path: P,
      options: Checked<Params, Query, Body, T>,
      handler: Prepared<Later<Params>, Req, Res, AddedByChecks<Query, Body, T>>,
    ]
  ): Result
  <P extends Path>(
    ...args: [...Lead, path: P, ...Functions<PathParams<P> & Outer, Req, Res>]
  ): Result
  <P extends Path, const S extends Selector>(
    ...args: [
      ...Lead,
      path: P,
      type: S & Exact<S>,
      ...FunctionsFor<S, PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  (...args: [...Lead, ...Functions<Outer, Req, Res>]): Result
  <const O extends RouteOptions>(
    ...args: [...Lead, options: O & Exact<O>, ...FunctionsFor<O, Outer, Req, Res>]
  ): Result

  // TypeScript reports on the last overload that has room for the arguments. Each of these takes
  // whatever may stand in its first places, so that a wrong function gets the blame.
  (...args: [...Lead, ...Mixed<Outer, Req, Res>]): Result
  <P extends Path = '/'>(
    ...args: [
      ...Lead,
      first: P | RouteOptions | Any<Outer, Req, Res>,
      ...Mixed<PathParams<P> & Outer, Req, Res>,
    ]
  ): Result
  <P extends Path = '/', const O extends RouteOptions = {}>(
    ...args: [
      ...Lead,
      first: P | RouteOptions | Any<Outer, Req, Res>,
      second: Types | (O & Exact<O>) | Any<PathParams<P> & Outer, Req, Res>,
      ...Mixed<ParamsFor<O, PathParams<P> & Outer>, Req, Res, Added<O>>,
    ]
  ): Result
}

interface RegisterOnChain<Params, Req, Res, Result = Route<Params, Req, Res>> {
  (...functions: Functions<Params, Req, Res>): Result
  <const S extends Selector>(
    type: S & Exact<S>,
    ...functions: FunctionsFor<S, Params, Req, Res>
  ): Result
  (...functions: Mixed<Params, Req, Res>): Result
  <const O extends RouteOptions = {}>(
    first: Types | (O & Exact<O>) | Any<Params, Req, Res>,
    ...functions: Mixed<ParamsFor<O, Params>, Req, Res, Added<O>>
  ): Result
}

/** What `router.route(path)` gives: Express's chain of methods on one path. */
export interface Route<Params = Record<string, string>, Req = IncomingMessage, Res = ServerResponse>
  extends RouteInfo, Record<Verb | 'all', RegisterOnChain<Params, Req, Res>> {}
