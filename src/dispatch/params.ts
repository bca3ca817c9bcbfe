import { mergeParams, paramsOf, type Params } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { EVERYWHERE } from '../match/pattern.js'
import type { Undo } from '../respond/context.js'
import type { Result } from '../schema/standard.js'
import type { Layer, RoutedReq, Settings } from './table.js'

/** The `req.params` of an layer, in a router whose own mount had the parameters `outer`. */
export function paramsFor(
  match: Match<Layer>,
  settings: Settings,
  outer: Params | undefined,
): Params {
  const params = settings.mergeParams ? mergeParams(outer, paramsOf(match)) : paramsOf(match)
  if (!settings.dialect.hasQuirks) return params
  const { pattern } = match.item
  const isOrdinary =
    (settings.mergeParams && outer) || pattern === EVERYWHERE || typeof pattern.source !== 'string'
  return isOrdinary ? { ...params } : params
}

/** Whether an layer takes the parameters that its path matched, and if so, what it makes of them. */
export function checkParams(match: Match<Layer>, outer: Params | undefined): Result | undefined {
  const { checkParams: check, settings } = match.value
  return check ? check(paramsFor(match, settings, outer)) : UNCHECKED
}

const UNCHECKED: Result = {}

/** A preparation, so that parameter callbacks get the same text on every route, and all of it. */
export function useCheckedParams({
  req,
  checkedParams,
}: {
  req: RoutedReq
  checkedParams: unknown
}): Undo {
  const unchecked = req.params
  req.params = checkedParams as Params
  return () => (req.params = unchecked)
}
