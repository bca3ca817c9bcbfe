// Questions about a router's routes, and those of the routers mounted in it.
import type { Offer } from '../negotiate/offer.js'
import { admits } from './admit.js'
import type { Layer, Path, RouteTable } from './table.js'
import { suitsParams, trailOf, walkAll, walkPath, type MatchedStop } from './walk.js'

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

/** Every route of a router and of those mounted in it, in the order of registration. */
export function allRoutes(root: RouteTable): MountedRoute[] {
  const routes = walkAll(root).filter(({ value }) => value.slot.route)
  return routes.map((route) => {
    const trail = trailOf(route)
    const layers = trail.map(({ value }) => value)
    return {
      layer: route.value,
      mounts: layers.slice(0, -1),
      paths: trail.map(({ declaredPath }) => declaredPath),
      tables: trail.map(({ table }) => table),
      offer: layers.findLast(({ offer }) => offer)?.offer,
    }
  })
}

export function listRoutes(table: RouteTable): ListedRoute[] {
  return allRoutes(table).map(({ layer, paths, offer }) => ({
    method: layer.method,
    path: paths.reduceRight((path, prefix) => joinPaths(prefix, path)),
    types: offer?.types.map((type) => type.text) ?? [],
  }))
}

/** The routes that were registered for this very method, not by `all`, and match this path. */
export function findRoutes(table: RouteTable, method: string, path: string): Layer[] {
  const request = { method, hasValidParams }
  const includes = (stop: MatchedStop): boolean => admits(request, stop)
  return walkPath(table, path, { includes, entersSelfMounts: true })
    .map(({ value }) => value)
    .filter((layer) => layer.method === method)
}

function hasValidParams(stop: MatchedStop): boolean {
  try {
    return suitsParams(stop)
  } catch {
    // A malformed path fails a request for that path, and must not fail the page that only asks about it.
    return false
  }
}

/** A route's path behind a mount's. */
export function joinPaths(prefix: Path, path: Path): Path {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
