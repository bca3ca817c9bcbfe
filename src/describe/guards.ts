// Finds the guards that a request meets on its way to a route, by following a path of that route.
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

/** A route's `openapi` option over those of its guards. There is none if it is hidden. */
export function annotationsWithGuards(
  table: RouteTable,
  route: MountedRoute,
  { shape }: Template,
): OperationNotes | undefined {
  const { openapi: own }: RouteOptions = route.layer.options
  const path = samplePathOf(shape)
  const met = new Set(guardsOnTheWay(table, path, route))
  if (own === false || [...met].some(({ openapi }) => openapi === false)) return undefined

  let notes: Json = {}
  for (const { openapi, optional } of met) {
    if (!openapi) continue
    const security = allOf(notes.security, (openapi as Json).security, optional)
    notes = deepMerge(notes, { ...openapi, security })
  }
  // What a group said before it had a guard doesn't take that guard's place.
  const isEarlier = [...met].some(({ groupOptions = {} }) => {
    const { openapi }: RouteOptions = groupOptions
    return openapi && openapi.security === own?.security
  })
  const security = isEarlier && allOf(own?.security as Json[] | undefined, notes.security, false)
  return deepMerge(notes, security ? { ...own, security } : (own ?? {}))
}

/** The guards that a request for `path` meets up to the route's handler, in that order. Some may be listed twice. */
function guardsOnTheWay(table: RouteTable, path: string, route: MountedRoute): GuardDefinition[] {
  const way = [...route.mounts, route.layer]
  const consumed =
    route.layer.consumes?.types ?? ('body' in route.layer.options ? ['application/json'] : [])
  const request: RequestToMatch<MatchedStop> = {
    method: route.layer.method,
    hasValidParams: (stop) =>
      stop.value.validateParams!(paramsOf(stop.pattern, stop.path)) !== undefined,
    hasContentTypeIn: (consumes) => consumed.some((type) => consumes.matches(type)),
  }

  function includes(stop: MatchedStop): boolean {
    const { value: layer, table, mount } = stop
    const mounts = trailOf(mount)
    const depth = mounts.length
    const isUnderRouteMounts = mounts.every((above, i) => above.value === way[i])
    // The layer that leads on to the route. A router that is only mounted beside the route's has none.
    const next = isUnderRouteMounts && table === route.tables[depth] ? way[depth] : undefined
    if (layer === next) return true
    if (next && comesAfter(layer, next, table)) return false
    if (isUnderRouteMounts && mount && isMountedAfter(table, route.tables[depth]!, mount.value))
      return false
    return mayRunFirst(layer, next, route) && admits(request, stop)
  }

  const met = walkPath(table, path, { includes }).map(({ value }) => value)
  // The example path may fail to match a pattern on the way, but those layers' guards always count.
  return [...met, ...way].flatMap(guardsOf)
}

function guardsOf({ steps }: Layer): GuardDefinition[] {
  return steps.flatMap((step) => guardIn(step) ?? [])
}

/** The calls of a `route(path)` chain share a position, and run in the order that they were added. */
function comesAfter(layer: Layer, other: Layer, { layers }: RouteTable): boolean {
  const distance = layer.slot.position - other.slot.position
  return (distance || layers.indexOf(layer) - layers.indexOf(other)) > 0
}

/** For a typed mount that holds several routers, as in `use('json', first, second)`. */
function isMountedAfter(table: RouteTable, other: RouteTable, mount: Layer): boolean {
  const tables = mountedTables(mount)
  return tables.indexOf(table) > tables.indexOf(other)
}

/** Whether an earlier layer has guards or routers, and a type for which the route's clients would ask. */
function mayRunFirst(layer: Layer, next: Layer | undefined, route: MountedRoute): boolean {
  const { offer, group } = layer
  if (guardsOf(layer).length + mountedTables(layer).length === 0) return false
  // Typed routes with the same method and path are alternatives, of which `Accept` picks one.
  if (group?.isTyped && group === next?.group) return false
  const { types } = route.offer ?? route.layer.settings.types
  return !offer || offer.types.some((one) => one.isRange || types.some(({ id }) => id === one.id))
}

/** A request must pass both guards, each by any one of its requirements. `{}` asks for nothing. */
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
