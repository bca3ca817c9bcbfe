// Decides which layer (a route or mount) runs next. Matching layers run in the order of
// registration, except for variants: layers with the same method and path but different media
// types, which are ordered by the `Accept` header. Layers are chosen one at a time, because any
// function may change the URL or the headers.
import { methodOf } from '../http/syntax.js'
import type { Match } from '../match/path-index.js'
import { EVERYWHERE } from '../match/pattern.js'
import { rawPathOf, type PathTranslator } from '../match/target.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import type { Result } from '../schema/standard.js'
import { clientError } from '../values/error.js'
import { admits } from './admit.js'
import type { Dispatch } from './dispatch.js'
import { ALL, type Layer, type Slot } from './table.js'
import { rankVariants } from './variants.js'

export interface PlannedMatch extends Match<Layer> {
  /**
   * Set on a variant that `rankVariants` has already tested with `admits` and ordered by `Accept`.
   */
  readonly isRanked?: true
  readonly negotiated?: NegotiatedType | undefined
}

/** The layers whose paths match a request, and the request's progress through them. */
export interface Plan {
  // The plan is valid while `req.url` equals `url`, `req.method` equals `rawMethod`, and
  // `dispatch.index.size`, which grows whenever the router's routes change, equals `tableSize`.
  url: string
  readonly rawMethod: string
  readonly tableSize: number

  /**
   * All of the router's layers. The array may have grown since the plan was made, when it had only
   * `layerCount` items.
   */
  readonly layers: readonly Layer[]
  readonly layerCount: number
  readonly method: string
  /** The URL's path, or `undefined` if the URL is malformed or ambiguous. */
  readonly path: string | undefined
  /** This array may be cached and shared between requests, so replace it rather than mutate it. */
  matches: readonly PlannedMatch[]
  /** The index in `matches` of the next layer to try. */
  nextIndex: number
  /**
   * The `Slot` of the last layer that ran, which holds that layer's position in the order of
   * registration. The layers of one `route(path)` chain share a `Slot`.
   */
  slot: Slot | undefined
  /**
   * Layers that the request has already gone past, even though their position is after that of
   * `slot`. Each is identified by its `steps` array (its functions), because reordering
   * `router.stack` copies the layer objects but not those arrays.
   */
  passed: ReadonlySet<Layer['steps']> | undefined
  validatedParams: Map<Layer, Result | undefined> | undefined
  translate: PathTranslator | undefined
}

const NONE: readonly never[] = []
/** The plan that each request starts with. It is never valid, so `nextMatch` always replaces it. */
export const NO_PLAN = {
  url: '',
  rawMethod: '',
  tableSize: -1,
  matches: NONE,
  nextIndex: 0,
} as unknown as Plan

/**
 * Returns the next layer to run, or `undefined` if none is left. Throws a 400 for a malformed URL,
 * and can be called again afterwards to find an error handler.
 */
export function nextMatch(dispatch: Dispatch, isFailing: boolean): PlannedMatch | undefined {
  const { req, index } = dispatch
  for (;;) {
    const { url, rawMethod, tableSize } = dispatch.plan
    if (req.url !== url || req.method !== rawMethod || index.size !== tableSize) makePlan(dispatch)
    const { plan } = dispatch
    if (plan.nextIndex === plan.matches.length) return undefined
    const match = plan.matches[plan.nextIndex++]!
    const layer = match.value

    // After an error, skip every route except those in the `route(path)` chain that ran last.
    // Mounts (calls of `use`) are not skipped, since they may hold error handlers.
    if (isFailing && layer.slot.route && layer.slot !== plan.slot) {
      // The skipped route might have handled the request, so don't send a 405 if an error handler
      // clears the error.
      dispatch.hasRouted = true
      continue
    }
    if (!match.isRanked) {
      if (!admits(dispatch, match)) continue
      if (layer.variantGroup?.isTyped && rankVariants(dispatch, match)) continue
    }
    plan.slot = layer.slot
    dispatch.hasRouted ||= layer.method !== ALL
    return match
  }
}

/** Skips the remaining layers of the `route(path)` chain that ran last. */
export function skipSlot(plan: Plan): void {
  const { matches, slot } = plan
  while (slot && matches[plan.nextIndex]?.value.slot === slot) plan.nextIndex++
  // Once variants are ordered by `Accept`, the layers of one chain may no longer be adjacent, so
  // also remove any that come later in `matches`.
  if (!matches[plan.nextIndex]?.isRanked) return
  plan.matches = matches.filter(({ value }, i) => i < plan.nextIndex || value.slot !== slot)
}

/**
 * Finds the layers that match the request. Runs again whenever its URL, its method or the router's
 * routes change.
 */
function makePlan(dispatch: Dispatch): void {
  const { req, table, index, plan: previous } = dispatch
  const { url, method: rawMethod } = req
  const { slot } = previous
  if (slot && mustKeepPlan(previous, url === previous.url && rawMethod === previous.rawMethod))
    return

  // As in Express, a request that comes without a URL matches nothing, and is no error.
  const isBlank = !url && (previous === NO_PLAN || table.settings.dialect.leavesOnEmptyUrl)
  const path = isBlank ? '' : typeof url === 'string' ? rawPathOf(url, req.originalUrl!) : undefined
  if (
    path === previous.path &&
    rawMethod === previous.rawMethod &&
    index.size === previous.tableSize
  ) {
    // Only the URL's query has changed, so the same layers still match.
    previous.url = url
    return
  }

  // For a malformed URL, keep only the layers from `use` with no path, so that their error handlers
  // can receive the 400.
  const matches = isBlank ? NONE : path ? index.find(path) : index.find('').filter(isPathless)
  const plan: Plan = {
    url,
    rawMethod,
    tableSize: index.size,
    layers: index.values,
    layerCount: index.values.length,
    method: methodOf(req),
    path,
    matches,
    nextIndex: 0,
    slot,
    passed: undefined,
    validatedParams: undefined,
    translate: undefined,
  }
  if (slot) dropPassed(plan, previous, slot)
  dispatch.plan = plan
  if (path === undefined) throw clientError(400, 'The request target is malformed or ambiguous')
}

/**
 * Whether the current plan must be kept for now, although it is out of date. As in Express, a
 * `route(path)` chain that has started runs to its end. And if the router's routes have changed but
 * the request has not, variants that are already ordered by `Accept` run before a new plan is made.
 */
function mustKeepPlan({ matches, nextIndex, slot }: Plan, isSameRequest: boolean): boolean {
  const upcoming = matches[nextIndex]
  return upcoming?.value.slot === slot || (isSameRequest && upcoming?.isRanked === true)
}

/**
 * Removes from a new plan the layers that the request has already passed, so that rewriting the URL
 * never sends a request back to an earlier layer.
 */
function dropPassed(plan: Plan, previous: Plan, slot: Slot): void {
  const passed = new Set(previous.passed)
  // Ordering by `Accept` may have run a variant before layers that were registered earlier. Its
  // position then doesn't show that it has run, so record it in `passed`.
  for (const { value, isRanked } of previous.matches.slice(0, previous.nextIndex))
    if (isRanked) passed.add(value.steps)
  if (plan.layers !== previous.layers) {
    for (const steps of passedInNewOrder(plan, previous, slot)) passed.add(steps)
    // `router.stack` has changed, so the old position can't be compared with the new ones.
    plan.slot = { ...slot, position: -1 }
  }
  const { position } = plan.slot!
  plan.passed = passed
  plan.matches = plan.matches.filter(
    ({ value }) => value.slot.position > position && !passed.has(value.steps),
  )
}

/**
 * After a change to `router.stack`, returns the layers to treat as passed: those that the request
 * had passed, and any new layer that was inserted before one of them.
 */
function passedInNewOrder(plan: Plan, previous: Plan, { position }: Slot): Layer['steps'][] {
  const before = previous.layers.slice(0, previous.layerCount)
  const isPassed = ({ slot, steps }: Layer): boolean =>
    slot.position <= position || previous.passed?.has(steps) === true
  const ahead = new Set(before.filter((layer) => !isPassed(layer)).map(({ steps }) => steps))
  const passed = new Set(before.filter(isPassed).map(({ steps }) => steps))
  const inOrder = plan.layers.toSorted((a, b) => a.slot.position - b.slot.position)
  const last = inOrder.findLastIndex(({ steps }) => passed.has(steps))
  return inOrder.slice(0, last + 1).flatMap(({ steps }) => (ahead.has(steps) ? [] : [steps]))
}

function isPathless({ pattern }: Match<Layer>): boolean {
  return pattern === EVERYWHERE
}
