/// <reference types="node" preserve="true" />
import { checkPreconditions } from './respond/conditional/conditions.js'
import { problemDetails } from './respond/problem/send-problem.js'
import { createRouter } from './router/create-router.js'
import { guard } from './router/guard.js'
import { isRequest, link } from './router/link.js'
import { HttpError } from './values/error.js'
import { event } from './values/event.js'
import { file } from './values/file.js'
import { html } from './values/html.js'
import { download, redirect, reply } from './values/reply.js'

export {
  checkPreconditions,
  createRouter,
  download,
  event,
  file,
  guard,
  html,
  HttpError,
  link,
  problemDetails,
  redirect,
  reply,
}

// Keep this list of types in sync with `build/require.d.ts`, which repeats it for `require`.
export type { ListedRoute } from './dispatch/listing.js'
export type { CsvOptions } from './formats/csv.js'
export type { Parser } from './input/parsers.js'
export type { OperationNotes, RouteOptions, Types } from './options/types.js'
export type { Validators } from './respond/conditional/conditions.js'
export type { Serializer } from './respond/context.js'
export type { ErrorOptions } from './respond/problem/problem.js'
export type { Answer } from './router/types/answer.js'
export type { Group } from './router/types/group.js'
export type { Guard, GuardOptions } from './router/types/guard.js'
export type {
  ErrorHandler,
  Handler,
  HandlerMap,
  Next,
  ParamCallback,
  Request,
} from './router/types/handlers.js'
export type { Path, RouterOptions } from './router/types/options.js'
export type { PathParams } from './router/types/path-params.js'
export type { Route } from './router/types/register.js'
export type { Router } from './router/types/router.js'
export type { EventOptions, ServerSentEvent } from './values/event.js'
export type { DiskFile, FileOptions } from './values/file.js'
export type { Html } from './values/html.js'
export type { HttpErrorOptions } from './values/error.js'
export type { Problem } from './values/problem.js'
export type { HeaderFields, Reply, ReplyOptions, UnsuccessfulReply } from './values/reply.js'
export type { Schema } from './schema/standard.js'

const sharedRouter = createRouter()
const addLinkRoute = sharedRouter.link

/**
 * On the default router, `link` is both the URL helper and the function that adds a route for the
 * HTTP method LINK. Only the helper has a request as its first argument.
 */
function linkOrAddRoute(...args: unknown[]): unknown {
  return Reflect.apply(isRequest(args[0]) ? link : addLinkRoute, undefined, args)
}

/**
 * The default router, shared by every module that imports it. The package's named exports are also
 * its properties.
 *
 * @example router.get('/ping', () => 'pong')
 */
const router = Object.assign(sharedRouter, {
  checkPreconditions,
  createRouter,
  download,
  event,
  file,
  guard,
  html,
  HttpError,
  link: linkOrAddRoute as typeof link,
  problemDetails,
  redirect,
  reply,
})

// Lets a default import still work after a compiler has turned it into
// `require('copperhead').default`.
Object.defineProperty(router, 'default', { value: router })

export default router
// Node's `require()` of an ES module returns the export named `'module.exports'`. It is left out of
// the type declarations, because TypeScript 5.5 can't parse a string as an export name.
/** @internal */
export { router as 'module.exports' }
