// Lists and looks up the routes of a router, including those of the routers mounted in it.
import type { Offer } from '../negotiate/offer.js'
import { admits } from './admit.js'
import type { Layer, SinglePath, RouteTable } from './table.js'
import { passesParamsSchema, trailOf, walkAll, walkPath, type MatchedStop } from './walk.js'

/** One entry in the result of `router.routes()`. */
export interface ListedRoute {
  /** The HTTP method in upper case, or `ALL` for `router.all`. */
  method: string
  path: string | RegExp
  /**
   * The media types that the route responds with. Empty if neither the route nor a `use` call that
   * leads to it has a `type` option.
   */
  types: string[]
}

/**
 * A route and the mounts (`use` calls) that lead to it. A route that was registered with several
 * paths has one `MountedRoute` for each path.
 */
export interface MountedRoute {
  readonly layer: Layer
  /** The mounts that lead to the route, outermost first. */
  readonly mounts: readonly Layer[]
  /** The path of each mount, followed by the route's own path. */
  readonly paths: readonly SinglePath[]
  /**
   * The route table of the router that each mount is on, followed by that of the route's router.
   */
  readonly tables: readonly RouteTable[]
  /** The route's media types, or else those of the nearest mount that has any. */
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

/**
 * Returns the routes that match a path and have exactly this method. `router.all` routes don't
 * count.
 */
export function findRoutes(table: RouteTable, method: string, path: string): Layer[] {
  const request = { method, hasValidParams }
  const includes = (stop: MatchedStop): boolean => admits(request, stop)
  return walkPath(table, path, { includes, entersSelfMounts: true })
    .map(({ value }) => value)
    .filter((layer) => layer.method === method)
}

function hasValidParams(stop: MatchedStop): boolean {
  try {
    return passesParamsSchema(stop)
  } catch {
    // The path is malformed, so treat it as not matching. Throwing would fail the current request,
    // which is only checking whether its page can link to that path.
    return false
  }
}

/** Joins a mount's path and a route's path: `/api` and `/users` become `/api/users`. */
export function joinPaths(prefix: SinglePath, path: SinglePath): SinglePath {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
