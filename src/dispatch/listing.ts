// Questions about a router's routes, and those of the routers mounted in it.
import { paramsOf, restOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { Offer } from '../negotiate/offer.js'
import { mountedTables, type Layer, type Path, type RouteTable } from './table.js'

/** One line of `router.routes()`. */
export interface ListedRoute {
  /** In upper case; `ALL` for `router.all`. */
  method: string
  path: string | RegExp
  /** Empty for an untyped route. */
  types: string[]
}

/** A route under one of its paths. */
export interface MountedRoute {
  readonly layer: Layer
  /** The mounts above it, from the outermost. */
  readonly mounts: readonly Layer[]
  /** The path of each of those, and then its own. */
  readonly paths: readonly Path[]
  /** The table that each of those is in, and then its own. */
  readonly tables: readonly RouteTable[]
  /** Its types, or else those of the nearest mount that has any. */
  readonly offer: Offer | undefined
}

/** In the order of registration. */
export function allRoutes(
  table: RouteTable,
  inherited?: Offer,
  above: RouteTable[] = [],
): MountedRoute[] {
  // A router may be mounted inside itself.
  if (above.includes(table)) return []
  const tables = [...above, table]
  const layers = table.layers.toSorted((a, b) => a.slot.position - b.slot.position)
  return layers.flatMap((layer) => {
    const { slot, offer = inherited } = layer
    if (slot.route) {
      return slot.paths.map((path) => ({ layer, mounts: [], paths: [path], tables, offer }))
    }
    const inner = mountedTables(layer).flatMap((child) => allRoutes(child, offer, tables))
    return slot.paths.flatMap((prefix) =>
      inner.map((route) => ({
        ...route,
        mounts: [layer, ...route.mounts],
        paths: [prefix, ...route.paths],
      })),
    )
  })
}

export function listRoutes(table: RouteTable): ListedRoute[] {
  return allRoutes(table).map(({ layer, paths, offer }) => ({
    method: layer.method,
    path: paths.reduceRight((path, prefix) => joinPaths(prefix, path)),
    types: offer?.types.map((type) => type.text) ?? [],
  }))
}

/** The routes that have this method and path. */
export function findRoutes(
  table: RouteTable,
  method: string,
  path: string,
  above: RouteTable[] = [],
): Layer[] {
  return table.index.find(path).flatMap((match) => {
    const { value: layer, pattern } = match
    if (layer.slot.route) return layer.method === method && takesParams(match, path) ? layer : []
    const rest = restOf(pattern, path)
    return mountedTables(layer).flatMap((child) =>
      above.includes(child) ? [] : findRoutes(child, method, rest, [...above, table]),
    )
  })
}

function takesParams({ value: layer, pattern }: Match<Layer>, path: string): boolean {
  // The parameters that it would merge with aren't known.
  if (!layer.validateParams || layer.settings.mergeParams) return true
  try {
    return layer.validateParams(paramsOf(pattern, path)) !== undefined
  } catch {
    // That is the error of a request for that path, and not of the one that asks.
    return false
  }
}

/** A route's path behind a mount's. */
export function joinPaths(prefix: Path, path: Path): Path {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
