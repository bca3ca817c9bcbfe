// The conditions, besides its path, under which a layer (a route or mount) matches a request: the
// method, the `params` schema and the `consumes` option.
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { Result } from '../schema/standard.js'
import type { Dispatch } from './dispatch.js'
import { takesMethod, type Layer } from './table.js'

/**
 * What `admits` needs to know about a request. The request may be hypothetical, as when a generated
 * HTML page tests whether a link would match a route. If `hasValidParams` or `hasContentTypeIn` is
 * not provided, the condition that it tests counts as met.
 */
export interface RequestToMatch<Matched = Match<Layer>> {
  readonly method: string
  hasValidParams?(match: Matched): boolean
  hasContentTypeIn?(consumes: Consumes): boolean
  /** Called by `admits` for each layer that it rejects. */
  onMismatch?(match: Matched, condition: Condition): void
}

export type Condition = 'method' | 'params' | 'consumes'

/** Returns the first of a layer's conditions that the request fails, if any. */
export function unmetCondition<Matched extends Match<Layer>>(
  request: RequestToMatch<Matched>,
  match: Matched,
): Condition | undefined {
  const layer = match.value
  if (!takesMethod(layer, request.method)) return 'method'
  if (layer.validateParams && request.hasValidParams?.(match) === false) return 'params'
  if (layer.consumes && request.hasContentTypeIn?.(layer.consumes) === false) return 'consumes'
  return undefined
}

/**
 * Whether a layer whose path matches also accepts the request's method, parameters and
 * `Content-Type`.
 */
export function admits<Matched extends Match<Layer>>(
  request: RequestToMatch<Matched>,
  match: Matched,
): boolean {
  const failed = unmetCondition(request, match)
  if (failed) request.onMismatch?.(match, failed)
  return failed === undefined
}

/**
 * Returns a route's validated path parameters, or `undefined` if they are invalid. The result is
 * cached on `dispatch.plan`, so the `params` schema runs again only if that plan is replaced, as it
 * is when middleware rewrites the path.
 */
export function validatedParamsOf(dispatch: Dispatch, match: Match<Layer>): Result | undefined {
  const { plan, outerParams } = dispatch
  const { value: layer, pattern } = match
  const results = (plan.validatedParams ??= new Map())
  if (!results.has(layer))
    results.set(layer, layer.validateParams!(paramsOf(pattern, plan.path!, outerParams)))
  return results.get(layer)
}
