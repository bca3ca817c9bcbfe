// The functions that may follow a route's path and options.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AnswerFor, DataOf } from './answer.js'
import type { Guarding } from './guard.js'
import type { ErrorHandler, Handler, HandlerMap, Nested, Next, Request } from './handlers.js'
import type { Added, AddedFirst, Later, ParamsFor, Without } from './input.js'

/** What tells a host's own request, such as Express's, from Node's. */
type HostRequest = IncomingMessage & { app: any; get: any }

/**
 * Middleware that is typed for a host's request, on a router that isn't. Methods compare their
 * parameters both ways, and two unlike signatures keep this out of the typing of inline functions.
 */
interface Hosted {
  use(req: HostRequest, res: ServerResponse, next: Next): unknown
  use<_Unlike>(req: HostRequest, res: ServerResponse, next: Next): unknown
  catch(error: Thrown, req: HostRequest, res: ServerResponse, next: Next): unknown
  catch<_Unlike>(error: Thrown, req: HostRequest, res: ServerResponse, next: Next): unknown
}

/** A `Handler` or an `ErrorHandler` that names no parameters, which fits beside any `params` schema. */
interface ForAnyPath<Req, Res> {
  use: Handler<Record<string, string>, Req, Res> & (<_Unlike>(...args: any[]) => unknown)
  catch: OnError<Record<string, string>, Req, Res>
}

/** A handler in the host's own terms, such as `express.Request<{ id: string }>`. It may claim a query that has no schema. */
type OfHost<Params, Req, Res, Members> = Req extends HostRequest
  ? Declared<
      Req & { params: Params & Record<string, string> } & Members &
        (Members extends { query: unknown } ? unknown : { query: any }),
      Res
    >
  : never

interface Declared<Req, Res> {
  (req: Req, res: Res, next: Next): unknown
  <_Unlike>(req: Req, res: Res, next: Next): unknown
}

/** Functions that were typed with no thought of this route. */
export type Foreign<Req, Res, Kind extends keyof Hosted> =
  (Req extends HostRequest ? never : Hosted[Kind]) | ForAnyPath<Req, Res>[Kind]

/** Anything but a request, so that a handler with a mistake in it doesn't pass for an error handler. */
type Thrown = { toString(): string; rawHeaders?: never } | null | undefined

interface Catches {
  catch(error: Thrown, ...others: any[]): unknown
}
type OnError<Params, Req, Res> = ErrorHandler<Params, Req, Res> & Catches['catch']

/** A function that declares four parameters, which is what the router goes by. */
export type LastErrorHandler<Given, Params, Req, Res> = Given &
  (Given extends (...args: infer Taken) => unknown
    ? 4 extends Taken['length']
      ? ErrorHandler<Params, Req, Res> | Foreign<Req, Res, 'catch'>
      : never
    : never)

/** A guard that `Adds` members, and needs no more than a route with these options has before its body is read. */
export type GuardFor<Adds, Options, OfPath, Req> = Guarding<
  Adds,
  Request<ParamsFor<Options, OfPath>, Without<Req, Added<Options>>> & AddedFirst<Options>
>

/**
 * That, or other middleware. A generic call such as `cors()` infers its request from the first overload
 * that is tried, and keeps it, so one that is meant for guards must offer what the others do.
 */
export type Before<Adds, Options, OfPath, Req, Res> =
  GuardFor<Adds, Options, OfPath, Req> | Middleware<Options, OfPath, Req, Res>

/** A request with what guards add. While one that is written inline is being typed, what hasn't been inferred is `never`. */
export type Plus<Req, A1, A2 = unknown, A3 = unknown, A4 = unknown> = Req &
  Known<A1> &
  Known<A2> &
  Known<A3> &
  Known<A4>

type Known<Adds> = Later<[Adds] extends [never] ? unknown : Adds>

export type Prepared<Params, Req, Res, Members, Result = unknown> = Handler<
  Params,
  Without<Req, Members>,
  Res,
  Members,
  Result
>

// The next types spell `Prepared` out. TypeScript 5 matches a declared `Handler` by that name, and
// without it would prefer Express's signatures on the Express router.

/** What may stand before the handler of a route with these options. */
export type Middleware<Options, OfPath, Req, Res> = Nested<
  | Handler<ParamsFor<Options, OfPath>, Without<Req, AddedFirst<Options>>, Res, AddedFirst<Options>>
  | Foreign<Req, Res, 'use'>
  | Hosted['use']
>

/** The handler of a route with these options, or a map of them. */
export type Last<Options, OfPath, Req, Res> = [Options] extends [unknown]
  ? LastFor<ParamsFor<Options, OfPath>, Req, Res, Added<Options>, DataOf<Options>>
  : never

type LastFor<Params, Req, Res, Members, Data> =
  | Nested<
      | Handler<Params, Without<Req, Members>, Res, Members, AnswerFor<Data>>
      | ([Data] extends [never]
          ? Foreign<Req, Res, 'use'> | OfHost<Params, Req, Res, Members>
          : never)
    >
  | HandlerMap<Params, Without<Req, Members>, Res, Members, AnswerFor<Data>>

/** Middleware, and then a handler or a map of them. */
export type Functions<Options, OfPath, Req, Res> = [
  ...middleware: Middleware<Options, OfPath, Req, Res>[],
  handler: Last<Options, OfPath, Req, Res>,
]

/** The same, and then an error handler. */
export type Caught<OnError, Options, OfPath, Req, Res> = [
  ...Functions<Options, OfPath, Req, Res>,
  onError: LastErrorHandler<OnError, ParamsFor<Options, OfPath>, Req, Res>,
]

// TypeScript can't infer parameters from a union of functions, so error handlers get overloads of
// their own, and those that are written inline need annotations. Express's types do the same.
export type Any<Options, OfPath, Req, Res, Params = ParamsFor<Options, OfPath>> = Nested<
  | Prepared<Params, Req, Res, Added<Options>>
  | OnError<Params, Req, Res>
  | Foreign<Req, Res, keyof Hosted>
>

/** Under `returns` the last is the handler, or a wrong one would pass for another sort of function. */
export type AnyLast<Options, OfPath, Req, Res> = [DataOf<Options>] extends [never]
  ? Any<Options, OfPath, Req, Res>
  : HandlerFor<Options, OfPath, Req, Res>

export type HandlerFor<Options, OfPath, Req, Res> = Prepared<
  ParamsFor<Options, OfPath>,
  Req,
  Res,
  Added<Options>,
  AnswerFor<DataOf<Options>>
>
