// Whether a layer whose path matches takes the rest of the request.
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { isConsumed } from '../negotiate/request-headers.js'
import type { Result } from '../schema/standard.js'
import type { Dispatch } from './dispatch.js'
import { addNearMiss } from './near-misses.js'
import { takesMethod, type Layer } from './table.js'

export function admits(dispatch: Dispatch, match: Match<Layer>): boolean {
  const layer = match.value
  if (!takesMethod(layer, dispatch.plan.method)) {
    addNearMiss(dispatch, match, 'method')
    return false
  }
  if (layer.validateParams && !validatedParamsOf(dispatch, match)) return false
  if (!layer.consumes || isConsumed(dispatch.req, layer.consumes)) return true
  addNearMiss(dispatch, match, 'consumes')
  return false
}

/** What a route's `params` schema makes of the path; `undefined` if it doesn't match. It runs once. */
export function validatedParamsOf(dispatch: Dispatch, match: Match<Layer>): Result | undefined {
  const { plan, outerParams } = dispatch
  const { value: layer, pattern } = match
  const checked = (plan.validatedParams ??= new Map())
  if (!checked.has(layer))
    checked.set(layer, layer.validateParams!(paramsOf(pattern, plan.path!, outerParams)))
  return checked.get(layer)
}
