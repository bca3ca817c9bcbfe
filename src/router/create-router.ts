import type { IncomingMessage, ServerResponse } from 'node:http'
import { RouteTable } from '../dispatch/table.js'
import { assemble } from './assemble.js'
import { COPPERHEAD } from './dialect.js'
import { listenerOf } from './listener.js'
import { Registry } from './registry.js'
import { readSettings } from './settings.js'
import type { RouterOptions } from './types/options.js'
import type { Router } from './types/router.js'

/** Makes a router with both `languages` and `mergeParams`, which a named `Req` would keep the next form from seeing. */
export function createRouter<
  Req = IncomingMessage,
  Res = ServerResponse,
  const Language extends string = string,
>(
  options: RouterOptions & { languages: readonly Language[]; mergeParams: true },
): Router<Req & { language: Language }, Res, Record<string, string>>
/**
 * Makes a router whose handlers get `req.language`, as one of these.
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
 * Makes a router that also sees the parameters of the one it is mounted in, under any name.
 *
 * @example app.use('/users/:user', createRouter({ mergeParams: true }))
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options: RouterOptions & { mergeParams: true },
): Router<Req, Res, Record<string, string>>
/**
 * Makes a new, independent router. Give it Express's types to have them in its handlers.
 *
 * @example createRouter<express.Request, express.Response>({ types: ['json', 'csv'] })
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options?: RouterOptions,
): Router<Req, Res>
export function createRouter(options?: RouterOptions): unknown {
  const table = new RouteTable(readSettings(options ?? {}, COPPERHEAD))

  // It must have no `handle`: connect would take it for an app, and overwrite its `route`.
  return assemble(listenerOf(table), new Registry(table))
}
