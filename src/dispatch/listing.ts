// Questions about a router's routes, and those of the routers mounted in it.
import { paramsOf, prefixOf } from '../match/params.js'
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

/** Whether a GET route has this path. */
export function hasGetRoute(table: RouteTable, path: string, above: RouteTable[] = []): boolean {
  return table.index.find(path).some(({ value: layer, pattern }) => {
    const { method, slot, settings, checkParams } = layer
    if (slot.route) {
      // The parameters that it would merge with aren't known.
      return (
        method === 'GET' &&
        (!checkParams || settings.mergeParams || checkParams(paramsOf(pattern, path)))
      )
    }
    const rest = path.slice(prefixOf(pattern, path).length) || '/'
    return mountedTables(layer).some(
      (child) => !above.includes(child) && hasGetRoute(child, rest, [...above, table]),
    )
  })
}

/** A route's path behind a mount's. */
export function joinPaths(prefix: Path, path: Path): Path {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
