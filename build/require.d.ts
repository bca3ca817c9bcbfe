// The types of `require('copperhead')`, which is the shared router itself. `export =` can't pass
// types on wholesale, so each is named again here.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type * as api from './index.js'

type Params = Record<string, string>

declare const router: typeof api.default & { default: typeof api.default }

declare namespace router {
  type Answer<Data> = api.Answer<Data>
  type CsvOptions = api.CsvOptions
  type DiskFile = api.DiskFile
  type ErrorHandler<P = Params, Req = IncomingMessage, Res = ServerResponse> = api.ErrorHandler<
    P,
    Req,
    Res
  >
  type ErrorOptions = api.ErrorOptions
  type EventOptions = api.EventOptions
  type FileOptions = api.FileOptions
  type Group<Req = IncomingMessage, Res = ServerResponse, Outer = {}, Options = {}> = api.Group<
    Req,
    Res,
    Outer,
    Options
  >
  type Guard<Adds = unknown, Needs = unknown> = api.Guard<Adds, Needs>
  type GuardOptions = api.GuardOptions
  type Handler<
    P = Params,
    Req = IncomingMessage,
    Res = ServerResponse,
    Added = unknown,
    Result = unknown,
  > = api.Handler<P, Req, Res, Added, Result>
  type HandlerMap<
    P = Params,
    Req = IncomingMessage,
    Res = ServerResponse,
    Added = unknown,
    Result = unknown,
  > = api.HandlerMap<P, Req, Res, Added, Result>
  type HeaderFields = api.HeaderFields
  type Html = api.Html
  type HttpError = api.HttpError
  type HttpErrorOptions = api.HttpErrorOptions
  type ListedRoute = api.ListedRoute
  type Next = api.Next
  type OperationNotes = api.OperationNotes
  type ParamCallback<Req = IncomingMessage, Res = ServerResponse> = api.ParamCallback<Req, Res>
  type Parser<Request = IncomingMessage> = api.Parser<Request>
  type Path = api.Path
  type PathParams<Path> = api.PathParams<Path>
  type Problem = api.Problem
  type Reply<Value = unknown> = api.Reply<Value>
  type ReplyOptions = api.ReplyOptions
  type Request<P = Params, Req = IncomingMessage> = api.Request<P, Req>
  type Route<P = Params, Req = IncomingMessage, Res = ServerResponse> = api.Route<P, Req, Res>
  type RouteOptions = api.RouteOptions
  type Router<Req = IncomingMessage, Res = ServerResponse, Outer = {}> = api.Router<Req, Res, Outer>
  type RouterOptions = api.RouterOptions
  type Schema<Output = unknown> = api.Schema<Output>
  type Serializer<Request = IncomingMessage> = api.Serializer<Request>
  type ServerSentEvent<Data = unknown> = api.ServerSentEvent<Data>
  type Types = api.Types
  type UnsuccessfulReply<Value = unknown> = api.UnsuccessfulReply<Value>
  type Validators = api.Validators
}

export = router
