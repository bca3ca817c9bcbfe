import type { IncomingMessage, ServerResponse } from 'node:http'
import { RouteTable } from '../dispatch/table.js'
import { assemble } from './assemble.js'
import { COPPERHEAD } from './dialect.js'
import { listenerOf } from './listener.js'
import { Registry } from './registry.js'
import { readSettings } from './settings.js'
import type { RouterOptions } from './types/options.js'
import type { Router } from './types/router.js'

/** Creates a router whose handlers get `req.language` and the parent router's path parameters. */
// This overload is separate because a caller that passes `Req` explicitly stops TypeScript from
// inferring the other type parameters, including `Merges` in the next overload.
export function createRouter<
  Req = IncomingMessage,
  Res = ServerResponse,
  const Language extends string = string,
>(
  options: RouterOptions & { languages: readonly Language[]; mergeParams: true },
): Router<Req & { language: Language }, Res, Record<string, string>>
/**
 * Creates a router that sets `req.language` to one of `languages`, according to `Accept-Language`.
 *
 * @example createRouter({ languages: ['en', 'de'] })
 */
export function createRouter<
  Req = IncomingMessage,
  Res = ServerResponse,
  const Language extends string = string,
  Merges extends boolean = boolean,
>(
  options: RouterOptions & { languages: readonly Language[]; mergeParams?: Merges },
): Router<Req & { language: Language }, Res, false extends Merges ? {} : Record<string, string>>
/**
 * Creates a router whose `req.params` also has the parameters of the router that it is mounted in.
 * Their names aren't known here, so the type allows any name.
 *
 * @example app.use('/users/:user', createRouter({ mergeParams: true }))
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options: RouterOptions & { mergeParams: true },
): Router<Req, Res, Record<string, string>>
/**
 * Creates a new, independent router. To use Express's `req` and `res` types in its handlers, pass
 * them as type arguments.
 *
 * @example createRouter<express.Request, express.Response>({ types: ['json', 'csv'] })
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options?: RouterOptions,
): Router<Req, Res>
export function createRouter(options?: RouterOptions): unknown {
  const table = new RouteTable(readSettings(options ?? {}, COPPERHEAD))

  // The router must not have a `handle` method. connect would treat it as a sub-app, and overwrite
  // its `route` property.
  return assemble(listenerOf(table), new Registry(table))
}
