// Variants are consecutive matching layers (routes or mounts) with the same method and path
// pattern, such as `get('/a', 'json', …)` and `get('/a', 'html', …)`. This file orders them by the
// `Accept` header. A layer's `offer` is the media types that it declares.
import type { Consumes } from '../negotiate/consumes.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import { isConsumed, readAccept } from '../negotiate/request-headers.js'
import { admits, validatedParamsOf } from './admit.js'
import type { Dispatch } from './dispatch.js'
import { addNearMiss } from './near-misses.js'
import type { PlannedMatch } from './plan.js'
import { ALL, takesMethod } from './table.js'

/**
 * Replaces the variants that start at `first` in the plan with those that the client accepts, in
 * its order of preference. If no variant declares a media type, does nothing and returns `false`.
 */
export function rankVariants(dispatch: Dispatch, first: PlannedMatch): boolean {
  const { req, plan, inherited, table } = dispatch
  const start = plan.nextIndex - 1
  const end = endOfVariants(dispatch, first)
  if (end === undefined) return false

  const variants = [first]
  while (plan.nextIndex < end) {
    const match = plan.matches[plan.nextIndex++]!
    if (admits(dispatch, match)) variants.push(match)
  }
  let ranker = AcceptRanker.EMPTY
  for (const { value } of variants) ranker = ranker.with(value.offer ?? inherited?.offer)
  const { formatParam, lenientAccept } = table.settings
  let ranking = ranker.rank(readAccept(req, formatParam))
  if (ranking.length === 0 && lenientAccept) ranking = ranker.rank('*/*').slice(0, 1)

  const matches = plan.matches.slice(0, start)
  for (const { index, negotiated } of ranking) {
    const { value, pattern } = variants[index]!
    matches.push({ value, pattern, isRanked: true, negotiated: value.offer && negotiated })
  }
  plan.matches = end < plan.matches.length ? matches.concat(plan.matches.slice(end)) : matches
  plan.nextIndex = start

  // Record the unacceptable variants, for a possible 406. That is unnecessary if a route is about
  // to run, but an acceptable mount or `all` may not lead to any route.
  if (ranking.length === 0 || first.value.method === ALL) {
    const unacceptable = variants.filter((_, i) => !ranking.some(({ index }) => index === i))
    for (const match of unacceptable) addNearMiss(dispatch, match, 'accept')
  }
  return true
}

/**
 * Returns the index in `plan.matches` after the last variant of `first`, or `undefined` if no
 * variant declares a media type. Variants end at any unrelated layer that the request would enter.
 */
function endOfVariants(dispatch: Dispatch, { value: first }: PlannedMatch): number | undefined {
  const { req, plan } = dispatch
  let isTyped = first.offer !== undefined
  let end = plan.nextIndex
  let between: Consumes[] = []
  for (let i = plan.nextIndex; i < plan.matches.length; i++) {
    const match = plan.matches[i]!
    const { variantGroup, offer, consumes, validateParams } = match.value
    if (!takesMethod(match.value, plan.method)) continue
    if (validateParams && !validatedParamsOf(dispatch, match)) continue
    if (variantGroup !== first.variantGroup) {
      if (!consumes) break
      // Testing `consumes` adds `Content-Type` to `Vary`, so put it off until another variant
      // follows.
      between = [...between, consumes]
    } else {
      if (between.some((other) => isConsumed(req, other))) break
      isTyped ||= offer !== undefined
      end = i + 1
    }
  }
  return isTyped ? end : undefined
}
