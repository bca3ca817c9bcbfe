import { methodOf } from '../http/syntax.js'
import type { Match } from '../match/path-index.js'
import { EVERYWHERE } from '../match/pattern.js'
import { pathOf } from '../match/target.js'
import type { Layer, RoutedReq, RouteTable } from './table.js'

/** The layers whose paths match a request, and what they were found for. */
export interface Lookup {
  readonly url: string
  readonly rawMethod: string
  readonly tableSize: number
  /** There is none where the URL is malformed or ambiguous. */
  readonly path: string | undefined
  readonly method: string
  readonly matches: readonly Match<Layer>[]
}

export function lookUp({ index, settings }: RouteTable, req: RoutedReq, isFirst: boolean): Lookup {
  const { url } = req
  // As in Express, a request that comes without a URL matches nothing, and is no error.
  const isBlank = !url && (isFirst || settings.dialect.hasQuirks)
  const path = isBlank ? '' : typeof url === 'string' ? pathOf(url, req.originalUrl!) : undefined
  // No route matches a malformed URL, but error handlers without a path do.
  const matches = isBlank ? [] : path ? index.find(path) : index.find('').filter(isPathless)
  return { url, rawMethod: req.method, tableSize: index.size, path, method: methodOf(req), matches }
}

/** Whether two lookups differ at most in the query. */
export function isSameRoute(a: Lookup, b: Lookup): boolean {
  return a.path === b.path && a.rawMethod === b.rawMethod && a.tableSize === b.tableSize
}

function isPathless({ value }: Match<Layer>): boolean {
  return value.slot.route === undefined && value.slot.patterns[0] === EVERYWHERE
}
