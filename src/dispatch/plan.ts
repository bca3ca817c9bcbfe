// Decides which layer runs next. Matches go in the order of registration, except that variants go in
// the client's. It decides one at a time, because any function may change the URL or the headers.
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
  /** Whether it is a variant that has passed its conditions, and been put in the client's order. */
  readonly isRanked?: true
  readonly negotiated?: NegotiatedType | undefined
}

/** The layers whose paths match a request, and how far it has got through them. */
export interface Plan {
  // It holds for as long as these three do.
  url: string
  readonly rawMethod: string
  readonly tableSize: number

  /** The table's layers as the plan was made, which are the first `layerCount` of this array. */
  readonly layers: readonly Layer[]
  readonly layerCount: number
  readonly method: string
  /** There is none where the URL is malformed or ambiguous. */
  readonly path: string | undefined
  /** Shared between requests, so it is replaced rather than changed. */
  matches: readonly PlannedMatch[]
  /** The index of the next match, and the slot of the last that ran. */
  at: number
  slot: Slot | undefined
  /** The layers that it has passed, where their positions don't show that. A moved layer is a copy, with the same steps. */
  passed: ReadonlySet<Layer['steps']> | undefined
  validatedParams: Map<Layer, Result | undefined> | undefined
  translate: PathTranslator | undefined
}

const NONE: readonly never[] = []
/** A dispatch starts with this, which holds for no request. */
export const NO_PLAN = {
  url: '',
  rawMethod: '',
  tableSize: -1,
  matches: NONE,
  at: 0,
} as unknown as Plan

/** The next layer to run. It throws a client's error, and can be asked again after that. */
export function nextMatch(dispatch: Dispatch, isFailing: boolean): PlannedMatch | undefined {
  const { req, index } = dispatch
  for (;;) {
    const { url, rawMethod, tableSize } = dispatch.plan
    if (req.url !== url || req.method !== rawMethod || index.size !== tableSize) makePlan(dispatch)
    const { plan } = dispatch
    if (plan.at === plan.matches.length) return undefined
    const match = plan.matches[plan.at++]!
    const layer = match.value

    // An error goes only to mounts, and to the rest of the chain that it came from.
    if (isFailing && layer.slot.route && layer.slot !== plan.slot) {
      // If an error handler recovers, this route might have been the right one.
      dispatch.hasRouted = true
      continue
    }
    if (!match.isRanked) {
      if (!admits(dispatch, match)) continue
      if (layer.group?.isTyped && rankVariants(dispatch, match)) continue
    }
    plan.slot = layer.slot
    dispatch.hasRouted ||= layer.method !== ALL
    return match
  }
}

/** Drops what is left of the `route(path)` chain that ran last. */
export function skipSlot(plan: Plan): void {
  const { matches, slot } = plan
  while (slot && matches[plan.at]?.value.slot === slot) plan.at++
  // Among ranked variants, those of one chain may stand apart.
  if (!matches[plan.at]?.isRanked) return
  plan.matches = matches.filter(({ value }, i) => i < plan.at || value.slot !== slot)
}

/** Matches the request, at first and again whenever its URL, its method or the routes change. */
function makePlan(dispatch: Dispatch): void {
  const { req, table, index, plan: previous } = dispatch
  const { url, method: rawMethod } = req
  const { slot } = previous
  if (slot && mustWait(previous, url === previous.url && rawMethod === previous.rawMethod)) return

  // As in Express, a request that comes without a URL matches nothing, and is no error.
  const isBlank = !url && (previous === NO_PLAN || table.settings.dialect.leavesOnEmptyUrl)
  const path = isBlank ? '' : typeof url === 'string' ? rawPathOf(url, req.originalUrl!) : undefined
  if (
    path === previous.path &&
    rawMethod === previous.rawMethod &&
    index.size === previous.tableSize
  ) {
    // Only the query has changed.
    previous.url = url
    return
  }

  // No route matches a malformed URL, but error handlers without a path do.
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
    at: 0,
    slot,
    passed: undefined,
    validatedParams: undefined,
    translate: undefined,
  }
  if (slot) dropPassed(plan, previous, slot)
  dispatch.plan = plan
  if (path === undefined) throw clientError(400, 'The request target is malformed or ambiguous')
}

/** As in Express, a chain that has begun runs to its end. A new route waits for ranked variants too. */
function mustWait({ matches, at, slot }: Plan, isSameRequest: boolean): boolean {
  const upcoming = matches[at]
  return upcoming?.value.slot === slot || (isSameRequest && upcoming?.isRanked === true)
}

/** A request never goes back in the order of registration. */
function dropPassed(plan: Plan, previous: Plan, slot: Slot): void {
  const passed = new Set(previous.passed)
  // Variants may have run ahead of their positions.
  for (const { value, isRanked } of previous.matches.slice(0, previous.at))
    if (isRanked) passed.add(value.steps)
  if (plan.layers !== previous.layers) {
    for (const steps of passedInNewOrder(plan, previous, slot)) passed.add(steps)
    // The position of the last layer that ran means nothing in the new order.
    plan.slot = { ...slot, position: -1 }
  }
  const { position } = plan.slot!
  plan.passed = passed
  plan.matches = plan.matches.filter(
    ({ value }) => value.slot.position > position && !passed.has(value.steps),
  )
}

/** After a change to `router.stack`: the layers that the request had passed, and any new ones among them. */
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
