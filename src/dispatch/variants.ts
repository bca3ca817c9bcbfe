// Neighbours with the same method and pattern are variants, and `Accept` orders them.
import type { Consumes } from '../negotiate/consumes.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import { isConsumed, readAccept } from '../negotiate/request-headers.js'
import { admits, validatedParamsOf } from './admit.js'
import type { Dispatch } from './dispatch.js'
import { addNearMiss } from './near-misses.js'
import type { PlannedMatch } from './plan.js'
import { ALL, takesMethod } from './table.js'

/**
 * Puts the variants that begin with `first` back into the plan: those that the client accepts, in
 * its order. Where none of them is typed, it does nothing and gives `false`.
 */
export function rankVariants(dispatch: Dispatch, first: PlannedMatch): boolean {
  const { req, plan, inherited, table } = dispatch
  const start = plan.at - 1
  const end = endOfVariants(dispatch, first)
  if (end === undefined) return false

  const variants = [first]
  while (plan.at < end) {
    const match = plan.matches[plan.at++]!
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
  plan.at = start

  // Once a route has run, nothing needs explaining. A mount or an `all` may lead to none.
  if (ranking.length === 0 || first.value.method === ALL) {
    const refused = variants.filter((_, i) => !ranking.some(({ index }) => index === i))
    for (const match of refused) addNearMiss(dispatch, match, 'accept')
  }
  return true
}

/** Variants end at any other layer that the request would enter. There is no end if none is typed. */
function endOfVariants(dispatch: Dispatch, { value: first }: PlannedMatch): number | undefined {
  const { req, plan } = dispatch
  let isTyped = first.offer !== undefined
  let end = plan.at
  let between: Consumes[] = []
  for (let i = plan.at; i < plan.matches.length; i++) {
    const match = plan.matches[i]!
    const { group, offer, consumes, validateParams } = match.value
    if (!takesMethod(match.value, plan.method)) continue
    if (validateParams && !validatedParamsOf(dispatch, match)) continue
    if (group !== first.group) {
      if (!consumes) break
      // `Content-Type` is read, and so gets into `Vary`, only if another variant follows.
      between = [...between, consumes]
    } else {
      if (between.some((other) => isConsumed(req, other))) break
      isTyped ||= offer !== undefined
      end = i + 1
    }
  }
  return isTyped ? end : undefined
}
