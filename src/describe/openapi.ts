import { inspect } from 'node:util'
import { allRoutes } from '../dispatch/listing.js'
import { ALL, tables, type RouteTable } from '../dispatch/table.js'
import { toPlain } from '../formats/plain.js'
import type { Callback } from '../http/message.js'
import { mergeOver, type Json } from '../router/notes.js'
import type { RouteOptions } from '../router/types/options.js'
import { Components } from './components.js'
import { notesWithGuards } from './guards.js'
import { distinct } from './merge.js'
import { capitalized, operationIdOf } from './operation-id.js'
import { canMatch, parametersOf } from './parameters.js'
import { requestBodyOf } from './request-body.js'
import { responsesOf } from './responses.js'
import { namesOf, templatesOf, unused } from './templates.js'
import type { Scope, Variant } from './variant.js'

/** Members to lay over the top level of the document, such as `info`, `servers` and `security`. */
export interface OpenApiOptions {
  /** `'3.1.0'`, the default, or `'3.2.0'`. */
  openapi?: string
  info?: { title?: string; version?: string; [member: string]: unknown }
  [member: string]: any
}

/** An OpenAPI document, as plain JSON. */
export interface OpenApiDocument {
  openapi: string
  info: { title: string; version: string; [member: string]: unknown }
  paths: Record<string, Record<string, any>>
  [member: string]: any
}

/** The variants of one method on one path. */
interface Operation {
  readonly method: string
  readonly path: string
  readonly names: string[]
  readonly variants: Variant[]
}

const OWN_FIELDS = ['GET', 'PUT', 'POST', 'DELETE', 'OPTIONS', 'HEAD', 'PATCH', 'TRACE']

/**
 * The OpenAPI document of a router's routes as they are now, through its mounts.
 *
 * @example openapi(router, { info: { title: 'Books', version: '1.0.0' } })
 */
export function openapi(router: Callback, options: OpenApiOptions = {}): OpenApiDocument {
  const table = tableOf(router)
  const isLatest = readVersion(options).startsWith('3.2')
  const components = new Components(Object.keys(options.components?.schemas ?? {}))
  const operations = operationsOf(table)
  const ids = idsOf(operations)

  const paths: Record<string, Json> = {}
  for (const [i, operation] of operations.entries()) {
    const { method, path } = operation
    const scope = { components, isLatest, hint: capitalized(operationIdOf(method, path)) }
    const described = { ...describe(operation, scope), operationId: ids[i] }
    const item = (paths[path] ??= {})
    if (OWN_FIELDS.includes(method) || (isLatest && method === 'QUERY'))
      item[method.toLowerCase()] = described
    else
      (item[isLatest ? 'additionalOperations' : 'x-oai-additionalOperations'] ??= {})[method] =
        described
  }
  const { schemas } = components
  const document = {
    openapi: '3.1.0',
    info: { title: 'API', version: '1.0.0' },
    paths,
    components: Object.keys(schemas).length > 0 ? { schemas } : undefined,
  }
  // Through JSON, so that it shares nothing with the routes or with the next document.
  return JSON.parse(JSON.stringify(toPlain(mergeOver(document, options), Infinity)))
}

export function tableOf(router: Callback): RouteTable {
  const table = tables.get(router)
  if (table) return table
  throw new TypeError(
    `${inspect(router, { depth: -1 })} is not a Copperhead router. Write openapi(router) or docs(router).`,
  )
}

export function readVersion({ openapi: version = '3.1.0' }: OpenApiOptions): string {
  if (/^3\.[12]\.\d+$/.test(version)) return version
  throw new TypeError(
    `${inspect(version)} is not a version that can be written. Use '3.1.0' or '3.2.0'.`,
  )
}

function operationsOf(table: RouteTable): Operation[] {
  const pathsByShape = new Map<string, { path: string; names: string[] }>()
  const operations = new Map<string, Operation>()
  const scratch = { components: new Components([]), isLatest: false, hint: '' }

  for (const route of allRoutes(table)) {
    const { method } = route.layer
    const options: RouteOptions = route.layer.options
    if (method === ALL) continue
    for (const template of templatesOf(route)) {
      const notes = notesWithGuards(table, route, template)
      if (!notes) continue
      const variant = { ...route, template, options, notes }
      if (!canMatch(variant, scratch)) continue
      // Paths that differ only in their names are one, under the names of the first.
      if (!pathsByShape.has(template.shape)) {
        const names = namesOf(template)
        let slot = 0
        pathsByShape.set(template.shape, {
          path: template.shape.replaceAll('{}', () => `{${names[slot++]}}`),
          names,
        })
      }
      const key = `${method} ${template.shape}`
      if (!operations.has(key))
        operations.set(key, { method, ...pathsByShape.get(template.shape)!, variants: [] })
      operations.get(key)!.variants.push(variant)
    }
  }
  return [...operations.values()]
}

/** A route's own id comes first. It may have several paths, and each needs one. */
function idsOf(operations: Operation[]): string[] {
  const taken = new Set<string>()
  function claim(wanted: string): string {
    const id = unused(wanted, (one) => taken.has(one))
    taken.add(id)
    return id
  }
  const own = operations.map(({ variants }) => {
    const id = notesOf(variants).findLast(({ operationId }) => operationId)?.operationId
    return id && claim(id)
  })
  return operations.map(({ method, path }, i) => own[i] || claim(operationIdOf(method, path)))
}

function describe({ variants, names }: Operation, scope: Scope): Json {
  const parameters = parametersOf(variants, names, scope)
  const generated = {
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: requestBodyOf(variants, scope),
    responses: responsesOf(variants, scope),
  }
  const operation = notesOf(variants).reduce(
    (sofar, { returns: _, ...notes }) => mergeOver(sofar, notes),
    generated,
  )
  // A client may ask for any variant.
  const securities = variants.flatMap(({ notes }) => (notes.security as Json[] | undefined) ?? [])
  const isOpen = variants.some(({ notes }) => (notes.security as Json[] | undefined)?.length === 0)
  if (securities.length > 0) operation.security = distinct([...securities, ...(isOpen ? [{}] : [])])
  return operation
}

/** The routes' `openapi` options. The first route's come last, so that they win. */
function notesOf(variants: Variant[]): Json[] {
  return variants.map(({ notes }) => notes).reverse()
}
