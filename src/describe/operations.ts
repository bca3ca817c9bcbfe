// Sorts a router's routes into the operations of its document.
import { allRoutes } from '../dispatch/listing.js'
import { ALL, type RouteTable } from '../dispatch/table.js'
import { freeName } from '../match/pattern.js'
import type { RouteOptions } from '../options/types.js'
import { notesWithGuards } from './guards.js'
import { operationIdOf } from './operation-id.js'
import { canGetQuery, canMatch } from './parameters.js'
import { canGetBody } from './request-body.js'
import type { Sources } from './sources.js'
import { namesOf, templatePathOf, templatesOf, type Template } from './templates.js'
import { labelOf, warn, type Variant } from './variant.js'

/** The variants of one method on one path. */
export interface Operation {
  readonly method: string
  readonly path: string
  /** Of the path's parameters. */
  readonly names: string[]
  readonly variants: Variant[]
  /** The id that its method and its route's own path give it. */
  readonly plainId: string
}

/** Each route that isn't hidden, under each of its paths. */
export function variantsOf(table: RouteTable): Variant[] {
  return allRoutes(table).flatMap((route) => {
    if (route.layer.method === ALL) return []
    const options: RouteOptions = route.layer.options
    return templatesOf(route).flatMap((template) => {
      const notes = notesWithGuards(table, route, template)
      return notes ? { ...route, template, options, notes } : []
    })
  })
}

export function operationsOf(variants: Variant[], input: Sources): Operation[] {
  // Paths that differ only in their names are one, under the names of the first.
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
      const plainId = operationIdOf(method, templatePathOf(template))
      operations.set(key, {
        method,
        path: templatePathOf(first),
        names: namesOf(first),
        variants: [],
        plainId,
      })
    }
    operations.get(key)!.variants.push(variant)
  }
  return [...operations.values()]
}

function canBeCalled(variant: Variant, input: Sources): boolean {
  if (!canMatch(variant, input)) return false
  let reason: string | undefined
  if (!canGetQuery(variant, input)) reason = NO_QUERY
  else if (!variant.notes.requestBody && !canGetBody(variant, input)) reason = NO_BODY
  if (reason) warn(`${labelOf(variant)} is left out of the OpenAPI document, since ${reason}`)
  return !reason
}

const NO_QUERY = 'its query needs what no text can spell, such as a file.'
const NO_BODY =
  "no type that it and its mounts consume can carry its body. A file needs consumes: 'multipart', " +
  'and fields in another format need router.parser. If middleware parses it, write openapi: { requestBody }.'

/** A route's own id comes first. It may have several paths, and each needs one. */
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
    const variant = variants.find(({ notes }) => notes.operationId)
    return variant && claim(variant.notes.operationId!, variant)
  })
  return operations.map(({ plainId, variants }, i) => own[i] ?? claim(plainId, variants[0]!))
}
