// Groups a router's routes into OpenAPI operations.
import { allRoutes } from '../dispatch/listing.js'
import { ALL, type RouteTable } from '../dispatch/table.js'
import { freeName } from '../match/pattern.js'
import type { RouteOptions } from '../options/types.js'
import { annotationsWithGuards } from './guards.js'
import { operationIdOf } from './operation-id.js'
import { canReceiveQuery, canMatch } from './parameters.js'
import { canReceiveBody } from './request-body.js'
import type { Sources } from './sources.js'
import { namesOf, templatePathOf, templatesOf, type Template } from './templates.js'
import { labelOf, warn, type Variant } from './variant.js'

/** One method on one path. Its variants are the routes that handle it, such as one per format. */
export interface Operation {
  readonly method: string
  readonly path: string
  /** The names of the path's parameters, in order. */
  readonly names: string[]
  readonly variants: Variant[]
  /**
   * The `operationId` to use if the user sets none. It is generated from the method and the path of
   * the first route in `variants`, with that route's own parameter names.
   */
  readonly defaultId: string
}

/**
 * Lists each route once for each OpenAPI path that it matches. Skips `router.all` routes, and
 * routes that are hidden by `openapi: false`.
 */
export function variantsOf(table: RouteTable): Variant[] {
  return allRoutes(table).flatMap((route) => {
    if (route.layer.method === ALL) return []
    const options: RouteOptions = route.layer.options
    return templatesOf(route).flatMap((template) => {
      const annotations = annotationsWithGuards(table, route, template)
      return annotations ? { ...route, template, options, annotations } : []
    })
  })
}

export function operationsOf(variants: Variant[], input: Sources): Operation[] {
  // OpenAPI treats `/books/{id}` and `/books/{isbn}` as one path, so use the parameter names of the
  // first such route. `template.shape` is the path without the names: `/books/{}`.
  const firsts = new Map<string, Template>()
  const operations = new Map<string, Operation>()
  for (const variant of variants.filter((one) => canBeCalled(one, input))) {
    const {
      template,
      layer: { method },
    } = variant
    if (!firsts.has(template.shape)) firsts.set(template.shape, template)
    const first = firsts.get(template.shape)!
    const key = `${method} ${template.shape}`
    if (!operations.has(key)) {
      const defaultId = operationIdOf(method, templatePathOf(template))
      operations.set(key, {
        method,
        path: templatePathOf(first),
        names: namesOf(first),
        variants: [],
        defaultId,
      })
    }
    operations.get(key)!.variants.push(variant)
  }
  return [...operations.values()]
}

function canBeCalled(variant: Variant, input: Sources): boolean {
  if (!canMatch(variant, input)) return false
  let reason: string | undefined
  if (!canReceiveQuery(variant, input)) reason = NO_QUERY
  else if (!variant.annotations.requestBody && !canReceiveBody(variant, input)) reason = NO_BODY
  if (reason) warn(`${labelOf(variant)} is left out of the OpenAPI document, since ${reason}`)
  return !reason
}

const NO_QUERY = 'its query needs what no text can spell, such as a file.'
const NO_BODY =
  "no type that it and its mounts consume can carry its body. A file needs consumes: 'multipart', " +
  'and fields in another format need router.parser. If middleware parses it, write openapi: { requestBody }.'

/**
 * A unique `operationId` for each operation. Ids that users set take priority over generated ones.
 * A duplicate id is renamed. That emits a warning, unless both operations come from the same route,
 * as happens when a route has several paths.
 */
export function idsOf(operations: Operation[]): string[] {
  const owners = new Map<string, Variant>()
  function claim(wanted: string, variant: Variant): string {
    const id = freeName(wanted, (one) => owners.has(one))
    const other = owners.get(wanted)
    if (other && other.layer !== variant.layer)
      warn(
        `${labelOf(variant)} has the operationId '${id}', since ${labelOf(other)} has taken '${wanted}'.`,
      )
    owners.set(id, variant)
    return id
  }
  const own = operations.map(({ variants }) => {
    const variant = variants.find(({ annotations }) => annotations.operationId)
    return variant && claim(variant.annotations.operationId!, variant)
  })
  return operations.map(({ defaultId, variants }, i) => own[i] ?? claim(defaultId, variants[0]!))
}
