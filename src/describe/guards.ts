// A guard is an access check made by `guard()`. This file adds each guard's `openapi` option, such
// as its `security`, to the routes that it protects. The guards are found by tracing a sample URL
// path through the routers, without running any middleware. A mount is a `use` call, a layer is one
// route or mount, and a table holds one router's layers.
import { admits, type RequestToMatch } from '../dispatch/admit.js'
import type { MountedRoute } from '../dispatch/listing.js'
import { mountedTables, type Layer, type RouteTable } from '../dispatch/table.js'
import { trailOf, walkPath, type MatchedStop } from '../dispatch/walk.js'
import { guardIn, type GuardDefinition } from '../guards/guard-step.js'
import { paramsOf } from '../match/params.js'
import { deepMerge, type Json } from '../options/openapi.js'
import type { OperationNotes, RouteOptions } from '../options/types.js'
import { distinct } from './merge.js'
import { samplePathOf, type Template } from './templates.js'

/**
 * Returns a route's `openapi` annotations merged over those of its guards, or `undefined` if the
 * route or a guard has `openapi: false`.
 */
export function annotationsWithGuards(
  table: RouteTable,
  route: MountedRoute,
  { shape }: Template,
): OperationNotes | undefined {
  const { openapi: own }: RouteOptions = route.layer.options
  const path = samplePathOf(shape)
  const guards = new Set(guardsBeforeHandler(table, path, route))
  if (own === false || [...guards].some(({ openapi }) => openapi === false)) return undefined

  let annotations: Json = {}
  for (const { openapi, optional } of guards) {
    if (!openapi) continue
    const security = allOf(annotations.security, (openapi as Json).security, optional)
    annotations = deepMerge(annotations, { ...openapi, security })
  }
  // A route's `security` normally replaces that of its guards. But the route may have inherited its
  // `security` from `router.with(…)` options that came before a guard. In that case, a request must
  // satisfy both the inherited `security` and the guards'.
  const isFromGroup = [...guards].some(({ groupOptions = {} }) => {
    const { openapi }: RouteOptions = groupOptions
    return openapi && openapi.security === own?.security
  })
  const security =
    isFromGroup && allOf(own?.security as Json[] | undefined, annotations.security, false)
  return deepMerge(annotations, security ? { ...own, security } : (own ?? {}))
}

/**
 * Returns the guards that a request for `path` passes before it reaches the route's handler, in
 * order. A guard may be listed twice.
 */
function guardsBeforeHandler(
  table: RouteTable,
  path: string,
  route: MountedRoute,
): GuardDefinition[] {
  const routeLayers = [...route.mounts, route.layer]
  const consumed =
    route.layer.consumes?.types ?? ('body' in route.layer.options ? ['application/json'] : [])
  const request: RequestToMatch<MatchedStop> = {
    method: route.layer.method,
    hasValidParams: (stop) =>
      stop.value.validateParams!(paramsOf(stop.pattern, stop.path)) !== undefined,
    hasContentTypeIn: (consumes) => consumed.some((type) => consumes.matches(type)),
  }

  let hasReachedRoute = false

  function includes(stop: MatchedStop): boolean {
    if (hasReachedRoute) return false
    const { value: layer, table, mount } = stop
    const mounts = trailOf(mount)
    const depth = mounts.length
    const isUnderRouteMounts = mounts.every((above, i) => above.value === routeLayers[i])
    // The layer in this table that leads to the route: a mount above it, or the route itself. It is
    // `undefined` if this table's router doesn't contain the route.
    const next =
      isUnderRouteMounts && table === route.tables[depth] ? routeLayers[depth] : undefined
    hasReachedRoute = layer === next && layer === route.layer
    if (layer === next) return true
    if (next && layer.slot.position > next.slot.position) return false
    if (isUnderRouteMounts && mount && isMountedAfter(table, route.tables[depth]!, mount.value))
      return false
    return mayGuardRoute(layer, next) && admits(request, stop) && offersTypeOf(route, layer)
  }

  const layers = walkPath(table, path, { includes }).map(({ value }) => value)
  // Always include the guards of the route itself and of the mounts above it, even if the sample
  // path doesn't match the path patterns of those layers.
  return [...layers, ...routeLayers].flatMap(guardsOf)
}

function guardsOf({ steps }: Layer): GuardDefinition[] {
  return steps.flatMap((step) => guardIn(step) ?? [])
}

/**
 * Whether `table`'s router comes after `other`'s in a mount that holds several routers, as in
 * `use('json', first, second)`.
 */
function isMountedAfter(table: RouteTable, other: RouteTable, mount: Layer): boolean {
  const tables = mountedTables(mount)
  return tables.indexOf(table) > tables.indexOf(other)
}

/**
 * Whether `layer` holds a guard or a router, and would run before `next`, which is the later layer
 * that leads to the route being described.
 */
function mayGuardRoute(layer: Layer, next: Layer | undefined): boolean {
  if (guardsOf(layer).length + mountedTables(layer).length === 0) return false
  // Routes with a `type` option that share a method and path are alternatives. `Accept` picks just
  // one of them, so the guards of one don't protect the others.
  return !(layer.variantGroup?.isTyped && layer.variantGroup === next?.variantGroup)
}

/**
 * Whether a request for one of `route`'s media types would also enter the given layer. It would if
 * the layer has no `type` option, or if that option has a range or one of those media types.
 */
function offersTypeOf(route: MountedRoute, { offer }: Layer): boolean {
  const { types } = route.offer ?? route.layer.settings.types
  return !offer || offer.types.some((one) => one.isRange || types.some(({ id }) => id === one.id))
}

/**
 * Combines two OpenAPI `security` arrays into one that requires both. Each array lists
 * alternatives, so the result has every pairing of them. If `isOptional`, `later` also gets the
 * alternative `{}`, which requires nothing.
 */
function allOf(
  earlier: Json[] | undefined,
  later: Json[] | undefined,
  isOptional: boolean | undefined,
): Json[] | undefined {
  if (!later?.length) return earlier ?? later
  const both = (earlier?.length ? earlier : [{}]).flatMap((one) =>
    [...later, ...(isOptional ? [{}] : [])].map((other) => {
      const names = Object.keys({ ...one, ...other })
      const scopesOf = (name: string): unknown[] => [
        ...new Set([one[name] ?? [], other[name] ?? []].flat()),
      ]
      return Object.fromEntries(names.map((name) => [name, scopesOf(name)]))
    }),
  )
  return distinct(both)
}
