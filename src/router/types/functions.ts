// The types of the middleware, handlers and error handlers that follow a route's path and options.
// The "host" is the connect or Express app that the router is mounted in. `OfPath` is the type of
// the parameters in the route's path. A "guard" is middleware made by `guard()`, which may add a
// property such as `user` to the request.
//
// Several types have an extra `<_Unlike>` call signature, whose only purpose is to differ from the
// first. TypeScript ignores a type with two different signatures when it infers the parameters of
// an inline function. So those types can join a union, to accept functions declared elsewhere,
// without changing how inline functions are typed.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AnswerFor, DataOf } from './answer.js'
import type { Guarding } from './guard.js'
import type { ErrorHandler, Handler, HandlerMap, Nested, Next, Request } from './handlers.js'
import type { Added, AddedBeforeBody, NoInference, ParamsFor, Without } from './input.js'

/** An Express request, distinguished from Node's `IncomingMessage` by having `app` and `get`. */
type HostRequest = IncomingMessage & { app: any; get: any }

/**
 * Middleware and error handlers that are typed for Express's request, for use on a router that is
 * typed for Node's. They are declared as methods because TypeScript compares method parameters
 * bivariantly, and so accepts a function that asks for a more specific request type.
 */
interface HostMiddleware {
  use(req: HostRequest, res: ServerResponse, next: Next): unknown
  use<_Unlike>(req: HostRequest, res: ServerResponse, next: Next): unknown
  catch(error: Thrown, req: HostRequest, res: ServerResponse, next: Next): unknown
  catch<_Unlike>(error: Thrown, req: HostRequest, res: ServerResponse, next: Next): unknown
}

/**
 * A `Handler` or `ErrorHandler` with the default `Params`. It is accepted on any route, even if a
 * `params` schema converts the parameters to other types.
 */
interface ForAnyPath<Req, Res> {
  use: Handler<Record<string, string>, Req, Res> & (<_Unlike>(...args: any[]) => unknown)
  catch: OnError<Record<string, string>, Req, Res>
}

/**
 * A handler annotated with the host's types, such as `express.Request<{ id: string }>`. If the
 * route has no `query` option, the handler may declare any type for `req.query`.
 */
type HostHandler<Params, Req, Res, Props> = Req extends HostRequest
  ? DeclaredHandler<
      Req & { params: Params & Record<string, string> } & Props &
        (Props extends { query: unknown } ? unknown : { query: any }),
      Res
    >
  : never

interface DeclaredHandler<Req, Res> {
  (req: Req, res: Res, next: Next): unknown
  <_Unlike>(req: Req, res: Res, next: Next): unknown
}

/** Middleware (`'use'`) or an error handler (`'catch'`) whose type isn't specific to this route. */
export type ReusableFunction<Req, Res, Role extends keyof HostMiddleware> =
  (Req extends HostRequest ? never : HostMiddleware[Role]) | ForAnyPath<Req, Res>[Role]

/**
 * The type of a thrown value: anything except a request. If a request were allowed, a handler with
 * a type error could still compile as an error handler, with its `req` taken for the error.
 */
type Thrown = { toString(): string; rawHeaders?: never } | null | undefined

interface AcceptsThrown {
  catch(error: Thrown, ...others: any[]): unknown
}
type OnError<Params, Req, Res> = ErrorHandler<Params, Req, Res> & AcceptsThrown['catch']

/**
 * Accepts `Given` only if it declares four parameters, which is how the router recognizes an error
 * handler at run time.
 */
export type LastErrorHandler<Given, Params, Req, Res> = Given &
  (Given extends (...args: infer Taken) => unknown
    ? 4 extends Taken['length']
      ? ErrorHandler<Params, Req, Res> | ReusableFunction<Req, Res, 'catch'>
      : never
    : never)

/**
 * A guard that adds the properties `Adds` to the request. Guards run before the body is read, so it
 * may require only the request properties that the route's `Options` have set by then.
 */
export type GuardFor<Adds, Options, OfPath, Req> = Guarding<
  Adds,
  Request<ParamsFor<Options, OfPath>, Without<Req, Added<Options>>> & AddedBeforeBody<Options>
>

/**
 * A guard or ordinary middleware. When an argument of `router.get` is a generic call such as
 * `cors()`, TypeScript infers that call's request type from the first overload of `get` that it
 * tries, and keeps the type for later overloads. So the overloads for guards must accept the same
 * middleware types as the others.
 */
export type GuardOrMiddleware<Adds, Options, OfPath, Req, Res> =
  GuardFor<Adds, Options, OfPath, Req> | RouteMiddleware<Options, OfPath, Req, Res>

/**
 * `Req` plus the properties (`A1` to `A4`) that up to four guards add. While TypeScript is still
 * inferring the type of an inline guard, the type of the properties that it adds is `never`. That
 * is replaced with `unknown`, or the whole intersection would be `never`.
 */
export type WithGuards<Req, A1, A2 = unknown, A3 = unknown, A4 = unknown> = Req &
  UnknownIfNever<A1> &
  UnknownIfNever<A2> &
  UnknownIfNever<A3> &
  UnknownIfNever<A4>

type UnknownIfNever<Adds> = NoInference<[Adds] extends [never] ? unknown : Adds>

/**
 * A handler whose request has the properties `Props`. They replace the properties of `Req` with the
 * same names, such as Express's `body`.
 */
export type RouteHandler<Params, Req, Res, Props, Result = unknown> = Handler<
  Params,
  Without<Req, Props>,
  Res,
  Props,
  Result
>

// The types below write `Handler<…>` out instead of using the `RouteHandler` alias. When an app
// declares a function with the type `Handler`, TypeScript 5 matches it to a parameter by that alias
// name. With another alias, TypeScript would prefer Express's own overloads on the router of
// `copperhead/express`.

/** The middleware that may precede the handler of a route with these options. */
export type RouteMiddleware<Options, OfPath, Req, Res> = Nested<
  | Handler<
      ParamsFor<Options, OfPath>,
      Without<Req, AddedBeforeBody<Options>>,
      Res,
      AddedBeforeBody<Options>
    >
  | ReusableFunction<Req, Res, 'use'>
  | HostMiddleware['use']
>

/** The handler of a route with these options, or an object with a handler for each media type. */
export type LastHandler<Options, OfPath, Req, Res> = [Options] extends [unknown]
  ? LastHandlerFor<ParamsFor<Options, OfPath>, Req, Res, Added<Options>, DataOf<Options>>
  : never

type LastHandlerFor<Params, Req, Res, Props, Data> =
  | Nested<
      | Handler<Params, Without<Req, Props>, Res, Props, AnswerFor<Data>>
      | ([Data] extends [never]
          ? ReusableFunction<Req, Res, 'use'> | HostHandler<Params, Req, Res, Props>
          : never)
    >
  | HandlerMap<Params, Without<Req, Props>, Res, Props, AnswerFor<Data>>

/** The arguments after a route's path and options: any middleware, then the handler. */
export type Functions<Options, OfPath, Req, Res> = [
  ...middleware: RouteMiddleware<Options, OfPath, Req, Res>[],
  handler: LastHandler<Options, OfPath, Req, Res>,
]

/** Any middleware, then the handler, then an error handler. */
export type FunctionsWithErrorHandler<OnError, Options, OfPath, Req, Res> = [
  ...Functions<Options, OfPath, Req, Res>,
  onError: LastErrorHandler<OnError, ParamsFor<Options, OfPath>, Req, Res>,
]

// Middleware, a handler or an error handler. TypeScript can't infer an inline function's parameters
// from a union of function types. So this type is used only in overloads of its own, and an inline
// error handler needs type annotations on its parameters. Express's types do the same.
export type AnyFunction<Options, OfPath, Req, Res, Params = ParamsFor<Options, OfPath>> = Nested<
  | RouteHandler<Params, Req, Res, Added<Options>>
  | OnError<Params, Req, Res>
  | ReusableFunction<Req, Res, keyof HostMiddleware>
>

/**
 * The last function of a route. If the route has a `returns` schema, this function must be the
 * handler. Otherwise a handler with the wrong return type would be accepted as middleware or as an
 * error handler.
 */
export type AnyLastFunction<Options, OfPath, Req, Res> = [DataOf<Options>] extends [never]
  ? AnyFunction<Options, OfPath, Req, Res>
  : HandlerFor<Options, OfPath, Req, Res>

export type HandlerFor<Options, OfPath, Req, Res> = RouteHandler<
  ParamsFor<Options, OfPath>,
  Req,
  Res,
  Added<Options>,
  AnswerFor<DataOf<Options>>
>
