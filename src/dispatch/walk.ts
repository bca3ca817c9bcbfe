// Walks through a router's routes and mounts (calls of `use`), and on into the routers mounted in
// it, without running anything. This is used for route listings, 405 responses, the links on
// generated HTML pages, the URL check of `file()`, and the OpenAPI document.
import { paramsOf, restOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { mountedTables, type Layer, type SinglePath, type RouteTable } from './table.js'

/** A route or mount that a walk has reached. */
interface Stop<Self> {
  readonly value: Layer
  /** The table of the router that the route or mount is registered on. */
  readonly table: RouteTable
  /**
   * The stop for the mount that leads to that router. `undefined` in the router where the walk
   * began.
   */
  readonly mount: Self | undefined
}

/** A route or mount under one path. One that was registered for several paths has a stop each. */
export interface DeclaredStop extends Stop<DeclaredStop> {
  readonly declaredPath: SinglePath
}

/** A route or mount whose pattern matches the path passed to `walkPath`. */
export interface MatchedStop extends Stop<MatchedStop>, Match<Layer> {
  /** The path passed to `walkPath`, without the prefixes of the enclosing mounts. */
  readonly path: string
}

export interface WalkOptions<Found> {
  /**
   * Whether to include a stop in the result. Excluding a mount also excludes the routes inside it.
   * Callers usually decide with `admits`, which tests a stop against a request.
   */
  readonly includes?: (stop: Found) => boolean
  /**
   * Whether to enter a router that is mounted directly in itself, as by
   * `router.use('/v1', router)`. It is entered through that mount only once.
   */
  readonly entersSelfMounts?: boolean
}

/** Every route and mount, once for each of its paths, in the order of registration. */
export function walkAll(root: RouteTable): DeclaredStop[] {
  return walk<DeclaredStop>(root, {}, (table, mount) =>
    table.layers
      .toSorted((a, b) => a.slot.position - b.slot.position)
      .flatMap((value) =>
        value.slot.paths.map((declaredPath) => ({ value, table, mount, declaredPath })),
      ),
  )
}

/** The routes and mounts whose patterns match a path, in the order of registration. */
export function walkPath(
  root: RouteTable,
  wholePath: string,
  options: WalkOptions<MatchedStop> = {},
): MatchedStop[] {
  return walk(root, options, (table, mount) => {
    const path = mount ? restOf(mount.pattern, mount.path) : wholePath
    return table.index
      .find(path)
      .map(({ value, pattern }) => ({ value, table, mount, pattern, path }))
  })
}

/**
 * Walks depth first, so each mount is followed by its contents. Routers may be mounted in a cycle,
 * so a router is not entered again from inside itself.
 */
function walk<Found extends Stop<Found>>(
  root: RouteTable,
  { includes, entersSelfMounts }: WalkOptions<Found>,
  stopsIn: (table: RouteTable, mount: Found | undefined) => Found[],
): Found[] {
  const found: Found[] = []
  function enter(table: RouteTable, mount: Found | undefined): void {
    for (const stop of stopsIn(table, mount)) {
      if (includes && !includes(stop)) continue
      found.push(stop)
      for (const inner of mountedTables(stop.value)) {
        if (!isWithin(inner, entersSelfMounts ? mount : stop)) enter(inner, stop)
      }
    }
  }
  enter(root, undefined)
  return found
}

/** Returns the mounts that lead to a stop, outermost first, followed by the stop itself. */
export function trailOf<Found extends Stop<Found>>(stop: Found | undefined): Found[] {
  const trail: Found[] = []
  for (let at = stop; at; at = at.mount) trail.push(at)
  return trail.reverse()
}

/** Whether a stop, or any mount that leads to it, is registered on the router with this table. */
function isWithin<Found extends Stop<Found>>(table: RouteTable, stop: Found | undefined): boolean {
  for (let at = stop; at; at = at.mount) if (at.table === table) return true
  return false
}

/**
 * Whether the path's parameters pass the route's `params` schema, if the route has one. Always true
 * under `mergeParams`, because the schema may then need the parameters of the enclosing mounts,
 * which a walk doesn't collect.
 */
export function passesParamsSchema({ value: layer, pattern, path }: MatchedStop): boolean {
  if (!layer.validateParams || layer.settings.mergeParams) return true
  return layer.validateParams(paramsOf(pattern, path)) !== undefined
}

/** A router's table, and those of all the routers that are mounted in it at any depth. */
export function tablesIn(table: RouteTable): Set<RouteTable> {
  // A Set's iterator also visits the items that are added during the loop.
  const reached = new Set([table])
  for (const { mounted } of reached) for (const inner of mounted) reached.add(inner)
  return reached
}
