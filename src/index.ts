/// <reference types="node" preserve="true" />
import { problemDetails } from './respond/problem.js'
import { createRouter } from './router/create-router.js'
import { html } from './values/html.js'
import { HttpError } from './values/http-error.js'
import { redirect, reply } from './values/reply.js'

export { createRouter, html, HttpError, problemDetails, redirect, reply }

export type { Serializer } from './respond/exchange.js'
export type { PathParams } from './router/path-params.js'
export type {
  ErrorHandler,
  Handler,
  HandlerMap,
  ListedRoute,
  Next,
  ParamCallback,
  Path,
  Request,
  Route,
  RouteOptions,
  Router,
  RouterOptions,
  Types,
} from './router/types.js'
export type { Html } from './values/html.js'
export type { HttpErrorOptions } from './values/http-error.js'
export type { HeaderFields, Reply, ReplyOptions } from './values/reply.js'

/**
 * A ready router, shared by all who import it. The named exports are its properties too.
 *
 * @example router.get('/ping', () => 'pong')
 */
const router = Object.assign(createRouter(), {
  createRouter,
  html,
  HttpError,
  problemDetails,
  redirect,
  reply,
})

// Node gives `require` what is exported under this name.
export { router as default, router as 'module.exports' }
