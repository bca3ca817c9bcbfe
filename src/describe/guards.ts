// Finds the guards that a request meets on its way to a route, by following a path of that route.
import type { MountedRoute } from '../dispatch/listing.js'
import { mountedTables, takesMethod, type Layer, type RouteTable } from '../dispatch/table.js'
import { guards, type GuardDefinition } from '../guards/guard-step.js'
import { paramsOf, restOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { deepMerge, type Json } from '../options/openapi.js'
import type { OperationNotes, RouteOptions } from '../options/types.js'
import { distinct } from './merge.js'
import { exampleOf, type Template } from './templates.js'

/** A route's `openapi` option over those of its guards. There is none if it is hidden. */
export function notesWithGuards(
  table: RouteTable,
  route: MountedRoute,
  { shape }: Template,
): OperationNotes | undefined {
  const { openapi: own }: RouteOptions = route.layer.options
  const path = exampleOf(shape)
  const met = new Set(guardsOnTheWay(table, path, [...route.mounts, route.layer], route, []))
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

/** `way` is the layers that lead to the route from this table. It is empty in a router beside them. */
function guardsOnTheWay(
  table: RouteTable,
  path: string,
  [next, ...way]: Layer[],
  route: MountedRoute,
  above: RouteTable[],
): GuardDefinition[] {
  if (above.includes(table)) return []
  const met: GuardDefinition[] = []
  const matches = table.index.find(path)
  for (const match of matches) {
    const { value: layer, pattern } = match
    const isNext = layer === next
    if (next && layer.slot.position > next.slot.position) break
    if (!isNext && !isPassedThrough(match, path, next, route)) continue
    met.push(...guardsOf(layer))
    for (const inner of mountedTables(layer)) {
      const rest = restOf(pattern, path)
      const leadsOn = isNext && inner.layers.includes(way[0]!)
      met.push(...guardsOnTheWay(inner, rest, leadsOn ? way : [], route, [...above, table]))
      if (leadsOn) break
    }
    if (isNext) return met
  }
  // A guard of its own counts, whatever the path has matched.
  return next ? [...met, ...[next, ...way].flatMap(guardsOf)] : met
}

function guardsOf({ steps }: Layer): GuardDefinition[] {
  return steps.flatMap(({ wraps }) => (wraps && guards.get(wraps)) ?? [])
}

/** Whether a request for the route runs an earlier layer, which its path matches. */
function isPassedThrough(
  { value: layer, pattern }: Match<Layer>,
  path: string,
  next: Layer | undefined,
  route: MountedRoute,
): boolean {
  const { offer, consumes, validateParams, group } = layer
  if (!takesMethod(layer, route.layer.method)) return false
  if (guardsOf(layer).length + mountedTables(layer).length === 0) return false
  // The client chooses between variants.
  if (group?.isTyped && group === next?.group) return false
  if (validateParams && !validateParams(paramsOf(pattern, path))) return false
  const taken =
    route.layer.consumes?.types ?? ('body' in route.layer.options ? ['application/json'] : [])
  if (consumes && !taken.some((type) => consumes.matches(type))) return false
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
