import type { IncomingMessage, ServerResponse } from 'node:http'
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import { mountedTables, type RouteTable } from '../dispatch/table.js'
import { tablesIn } from '../dispatch/walk.js'
import { toYaml } from '../formats/yaml.js'
import type { Callback, Req } from '../http/message.js'
import { rawPathOf, takenPrefix } from '../match/target.js'
import { page } from '../pages/page.js'
import { createRouter } from '../router/create-router.js'
import type { Next } from '../router/types/handlers.js'
import { html } from '../values/html.js'
import {
  openapi,
  readVersion,
  tableOf,
  type OpenApiDocument,
  type OpenApiOptions,
} from './openapi.js'
import { assetOf, ASSETS, findSwaggerUi, START_SCRIPT, swaggerPage } from './swagger-ui.js'

/**
 * Middleware that serves a router's OpenAPI document as JSON or YAML, and to a browser as a page.
 *
 * @example router.use('/docs', docs(router, { info: { title: 'Books' } }))
 */
export function docs(
  router: Callback,
  options: OpenApiOptions = {},
): (req: IncomingMessage, res: ServerResponse, next?: Next) => void {
  const table = tableOf(router)
  readVersion(options)
  const swaggerUi = findSwaggerUi()

  const latest = keepingLast((_: string) => openapi(router, options))
  // Only the last, since a client can make up a prefix that has a parameter.
  const withServer = keepingLast((document: OpenApiDocument, url: string | undefined) =>
    url ? { ...document, servers: document.servers ?? [{ url }] } : document,
  )
  const documentFor = (req: Req): OpenApiDocument =>
    withServer(latest(versionOf(table)), prefixOf(table, req))
  // As text, so that no serializer of the app's gets at them.
  const jsonOf = keepingLast((document: OpenApiDocument) => JSON.stringify(document, undefined, 2))
  const yamlOf = keepingLast((document: OpenApiDocument) => toYaml(document))
  const asJson = (req: Req): string => jsonOf(documentFor(req))
  const asYaml = (req: Req): unknown => yamlOf(documentFor(req))
  function asPage(req: Req): unknown {
    const base = baseOf(req.originalUrl!)
    return swaggerUi
      ? swaggerPage(options.info?.title ?? 'API', base)
      : plainPage(documentFor(req), base)
  }

  const served = createRouter({ formatParam: 'format', lenientAccept: true })
  const serve = (path: string, type: string, handler: (req: Req) => unknown): unknown =>
    served.get(path, { type, openapi: false }, (req) => handler(req as unknown as Req))
  serve('/', 'json', asJson)
  serve('/', 'yaml', asYaml)
  serve('/', 'html', asPage)
  serve('/openapi.json', 'json', asJson)
  serve('/openapi.yaml', 'yaml', asYaml)
  if (swaggerUi) {
    serve('/start.js', 'js', () => START_SCRIPT)
    for (const name of ASSETS)
      serve(`/${name}`, name.split('.').at(-1)!, () => assetOf(swaggerUi, name))
  }
  // Not the router itself, so that these stay out of the app's own routes.
  return (req, res, next) => served(req, res, next)
}

/** A function that runs again only when its arguments change. */
function keepingLast<Args extends unknown[], Result>(
  make: (...args: Args) => Result,
): (...args: Args) => Result {
  let last: { args: Args; result: Result } | undefined
  return (...args) => {
    if (!last?.args.every((arg, i) => arg === args[i])) last = { args, result: make(...args) }
    return last.result
  }
}

/** It differs after any change to a router, or to one that is mounted in it. */
function versionOf(table: RouteTable): string {
  return [...tablesIn(table)].map(({ index, parsers }) => index.size + parsers.size).join()
}

/** Relative, so that it holds behind a proxy too, and no path can lead it to another site. */
function baseOf(url: string): string {
  const last = (rawPathOf(url, url) ?? '').split('/').at(-1)
  return last ? `./${last}/` : './'
}

/** Where the described router is mounted, if the request came through it or its parent. */
function prefixOf(table: RouteTable, req: Req): string | undefined {
  for (let at = (req as DispatchedReq)[CURRENT]; at; at = at.parent) {
    const beside = at.table.layers.find((layer) => mountedTables(layer).includes(table))
    const rest = at.table === table ? '' : beside?.slot.patterns[0]!.literal
    if (rest === undefined) continue
    const prefix = takenPrefix(req.originalUrl!, at.saved.url) || (at.saved.baseUrl ?? '')
    // `//host` and `/\host` are other sites, and braces are OpenAPI's variables.
    return (prefix + rest).replace(/[\\{}]/g, encodeURIComponent).replace(/^\/\//, '/.//')
  }
  return undefined
}

function plainPage({ info, paths }: OpenApiDocument, base: string): string {
  const rows = Object.entries(paths).flatMap(([path, item]) => {
    const { additionalOperations, 'x-oai-additionalOperations': others, ...own } = item
    return Object.entries<{ summary?: string }>({ ...own, ...others, ...additionalOperations }).map(
      ([method, { summary }]) =>
        html`<tr><td>${method.toUpperCase()}</td><td><code>${path}</code></td><td>${summary}</td></tr>`,
    )
  })
  const links = ['json', 'yaml'].map((name) => ({ name, href: `${base}openapi.${name}` }))
  return page(
    { title: info.title, formats: links },
    html`<p>To try these out here, run <code>npm install swagger-ui-dist</code> and restart.</p>
<table><thead><tr><th scope="col">Method</th><th scope="col">Path</th><th scope="col">Summary</th></tr></thead><tbody>${rows}</tbody></table>`,
  )
}
