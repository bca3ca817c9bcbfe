// Questions about a router's routes, and those of the routers mounted in it.
import type { Offer } from '../negotiate/offer.js'
import { checkParams } from './params.js'
import { ALL, joinPaths, mountedTables, type Entry, type Path, type Table } from './table.js'

/** One line of `router.routes()`. */
export interface ListedRoute {
  /** In upper case; `ALL` for `router.all`. */
  method: string
  path: string | RegExp
  /** Empty for an untyped route. */
  types: string[]
}

/** A route under one of its paths. */
export interface Reached {
  readonly entry: Entry
  /** The mounts above it, from the outermost. */
  readonly mounts: readonly Entry[]
  /** The path of each of those, and then its own. */
  readonly paths: readonly Path[]
  /** Its types, or else those of the nearest mount that has any. */
  readonly offer: Offer | undefined
}

/** In the order of registration. */
export function reachRoutes(table: Table, inherited?: Offer, above: Table[] = []): Reached[] {
  // A router may be mounted inside itself.
  if (above.includes(table)) return []
  const entries = table.entries.toSorted((a, b) => a.place.position - b.place.position)
  return entries.flatMap((entry) => {
    const { place, offer = inherited } = entry
    if (place.route) return place.paths.map((path) => ({ entry, mounts: [], paths: [path], offer }))
    const inner = mountedTables(entry).flatMap((child) =>
      reachRoutes(child, offer, [...above, table]),
    )
    return place.paths.flatMap((prefix) =>
      inner.map((route) => ({
        ...route,
        mounts: [entry, ...route.mounts],
        paths: [prefix, ...route.paths],
      })),
    )
  })
}

export function listRoutes(table: Table): ListedRoute[] {
  return reachRoutes(table).map(({ entry, paths, offer }) => ({
    method: entry.method,
    path: paths.reduceRight((path, prefix) => joinPaths(prefix, path)),
    types: offer?.types.map((type) => type.text) ?? [],
  }))
}

/** Whether there is a route for this very method. */
export function hasRoutesFor(table: Table, method: string): boolean {
  // A set's iterator also visits what is added on the way, and each table only once.
  const reached = new Set([table])
  for (const { methods, mounted } of reached) {
    if (method !== ALL && methods.has(method)) return true
    for (const child of mounted) reached.add(child)
  }
  return false
}

/** Whether a GET route has this path. */
export function hasGetRoute(table: Table, path: string, above: Table[] = []): boolean {
  return table.index.find(path).some((match) => {
    const { method, place, settings } = match.value
    // The parameters that it would merge with aren't known.
    if (place.route)
      return method === 'GET' && (settings.mergeParams || checkParams(match, undefined))
    const rest = path.slice(match.length) || '/'
    return (
      table.mounted.size > 0 &&
      mountedTables(match.value).some(
        (child) => !above.includes(child) && hasGetRoute(child, rest, [...above, table]),
      )
    )
  })
}
