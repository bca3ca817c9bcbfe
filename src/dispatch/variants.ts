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
 * In `plan.matches`, the layers that match the request's path, replaces the variants that start at
 * `first` with those that the client accepts, most preferred first. If no variant declares a media
 * type, does nothing and returns `false`.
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

  // Record the variants that the client doesn't accept, so that a 406 can be sent if nothing
  // responds. That is unnecessary if an accepted route is about to run. But if the variants are
  // mounts or `router.all` routes, even an accepted one may not lead to any route.
  if (ranking.length === 0 || first.value.method === ALL) {
    const unacceptable = variants.filter((_, i) => !ranking.some(({ index }) => index === i))
    for (const match of unacceptable) addNearMiss(dispatch, match, 'accept')
  }
  return true
}

/**
 * Returns the index in `plan.matches` after the last variant of `first`, or `undefined` if no
 * variant declares a media type. The run of variants ends at the first layer that the request would
 * enter and that is not one of them.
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
      // Whether the request would enter this other layer depends on its `consumes` option. Testing
      // that adds `Content-Type` to the `Vary` header, so test it only if a later variant is found.
      between = [...between, consumes]
    } else {
      if (between.some((other) => isConsumed(req, other))) break
      isTyped ||= offer !== undefined
      end = i + 1
    }
  }
  return isTyped ? end : undefined
}
