import { ALL, mountedTables, type Path, type Table } from '../dispatch/table.js'
import type { Offer } from '../negotiate/offer.js'
import type { ListedRoute } from './types.js'

/** The routes of a table and of those mounted in it, in the order of registration. */
export function listRoutes(table: Table, inherited?: Offer, above: Table[] = []): ListedRoute[] {
  // A router may be mounted inside itself.
  if (above.includes(table)) return []
  const entries = table.entries.toSorted((a, b) => a.place.position - b.place.position)
  return entries.flatMap((entry) => {
    const { place, method, offer = inherited } = entry
    if (place.route) {
      const types = offer?.types.map((type) => type.text) ?? []
      return place.paths.map((path) => ({ method, path, types }))
    }
    const inner = mountedTables(entry).flatMap((child) =>
      listRoutes(child, offer, [...above, table]),
    )
    return place.paths.flatMap((prefix) =>
      inner.map((route) => ({ ...route, path: join(prefix, route.path) })),
    )
  })
}

/** Whether a table, or one mounted in it, has a route for this very method. */
export function hasRoutesFor(table: Table, method: string): boolean {
  // A set's iterator also visits what is added on the way, and each table only once.
  const reached = new Set([table])
  for (const { methods, mounted } of reached) {
    if (method !== ALL && methods.has(method)) return true
    for (const child of mounted) reached.add(child)
  }
  return false
}

function join(prefix: Path, path: Path): Path {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
