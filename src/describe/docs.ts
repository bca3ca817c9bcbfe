import type { IncomingMessage, ServerResponse } from 'node:http'
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import { mountedTables, type RouteTable } from '../dispatch/table.js'
import { tablesIn } from '../dispatch/walk.js'
import { toYaml } from '../formats/yaml.js'
import type { Callback, Req } from '../http/message.js'
import { rawPathOf, mountPrefixOf } from '../match/target.js'
import { page } from '../pages/page.js'
import { createRouter } from '../router/create-router.js'
import type { Next } from '../router/types/handlers.js'
import { html } from '../values/html.js'
import {
  openapi,
  readVersion,
  routeTableOf,
  type OpenApiDocument,
  type OpenApiOptions,
} from './openapi.js'
import { assetOf, ASSETS, findSwaggerUi, START_SCRIPT, swaggerPage } from './swagger-ui.js'

/**
 * Creates middleware that serves a router's OpenAPI document as JSON or YAML. Browsers get Swagger
 * UI if `swagger-ui-dist` is installed, and a plain list of the routes otherwise.
 *
 * @example router.use('/docs', docs(router, { info: { title: 'Books' } }))
 */
export function docs(
  router: Callback,
  options: OpenApiOptions = {},
): (req: IncomingMessage, res: ServerResponse, next?: Next) => void {
  const table = routeTableOf(router)
  readVersion(options)
  const swaggerUi = findSwaggerUi()

  const latest = memoizeLast((_: string) => openapi(router, options))
  // Cache the document for only the most recent server URL. If the router is mounted at a path such
  // as `/:tenant`, clients can invent any number of URLs, so a full cache would have no bound.
  const withServer = memoizeLast((document: OpenApiDocument, url: string | undefined) =>
    url ? { ...document, servers: document.servers ?? [{ url }] } : document,
  )
  const documentFor = (req: Req): OpenApiDocument =>
    withServer(latest(revisionOf(table)), mountPathOf(table, req))
  // The handlers return strings, so that the app's custom serializers can't alter the document.
  const jsonOf = memoizeLast((document: OpenApiDocument) => JSON.stringify(document, undefined, 2))
  const yamlOf = memoizeLast((document: OpenApiDocument) => toYaml(document))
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
  // Wrap the router in a plain function, so that its routes aren't listed among the app's routes.
  return (req, res, next) => served(req, res, next)
}

/** Wraps `make` so that it runs again only when the arguments differ from the previous call's. */
function memoizeLast<Args extends unknown[], Result>(
  make: (...args: Args) => Result,
): (...args: Args) => Result {
  let last: { args: Args; result: Result } | undefined
  return (...args) => {
    if (!last?.args.every((arg, i) => arg === args[i])) last = { args, result: make(...args) }
    return last.result
  }
}

/**
 * A cache key that changes when a route or a body parser is added to the router that owns `table`,
 * or to any router mounted in it.
 */
function revisionOf(table: RouteTable): string {
  return [...tablesIn(table)].map(({ index, parsers }) => index.size + parsers.size).join()
}

/**
 * The base URL for the docs page's links: `./docs/` for a request to `/docs`. It is relative, so it
 * works behind a proxy, and a crafted request path can't point it at another site.
 */
function baseOf(url: string): string {
  const last = (rawPathOf(url, url) ?? '').split('/').at(-1)
  return last ? `./${last}/` : './'
}

/**
 * The URL path at which the documented router is mounted, for the OpenAPI `servers` field. Returns
 * `undefined` unless the request for the docs passed through that router, or through the router
 * that it is mounted in.
 */
function mountPathOf(table: RouteTable, req: Req): string | undefined {
  for (let at = (req as DispatchedReq)[CURRENT]; at; at = at.parent) {
    const beside = at.table.layers.find((layer) => mountedTables(layer).includes(table))
    const rest = at.table === table ? '' : beside?.slot.patterns[0]!.literal
    if (rest === undefined) continue
    const prefix = mountPrefixOf(req.originalUrl!, at.saved.url) || (at.saved.baseUrl ?? '')
    // Escape the path: browsers read `//host` and `/\host` as other sites, and OpenAPI reads braces
    // as server variables.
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
