// Adds routes and mounts (`use` calls) to a router's route table. Each is stored as a "layer". A
// layer belongs to a "slot", which holds its path and its position in the order of registration. In
// a chain, `route(path).get(a).post(b)`, each call adds a layer to the same slot.
import { handlerIn } from '../dispatch/steps.js'
import {
  ALL,
  type Layer,
  type RouteInfo,
  type RouteSlot,
  type RouteTable,
  type Slot,
} from '../dispatch/table.js'
import { patternOptions, type Paths } from '../match/pattern.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import type { Declaration } from '../options/option.js'
import { applyOptions } from './apply-options.js'
import { stepsOf } from './steps.js'

/** Is notified of each new slot, and then of each layer that is added to it. */
export interface Observer {
  onSlot(slot: Slot): void
  onLayer(layer: Layer): void
}

/** Turns declarations (the parsed arguments of `get`, `use`…) into the layers of one table. */
export class Registry {
  readonly table: RouteTable
  readonly #observer: Observer | undefined
  #slotCount = 0
  readonly #groups = new Map<string, { isTyped: boolean }>()
  /**
   * For each chain, the layers that are so far the last that a request can run. In
   * `route(path).all(check)` that is the layer of `check`. Adding `.get(handler)` after it changes
   * how the return value of `check` is treated: see `treatAsGuard`.
   */
  readonly #chainEnds = new WeakMap<Slot, Layer[]>()

  constructor(table: RouteTable, observer?: Observer) {
    this.table = table
    this.#observer = observer
  }

  addRoute(path: Paths, method: string, declaration: Declaration): RouteSlot {
    const slot = this.addSlot(path)
    warnOfOvertaking(this.#addRoute(slot, method, declaration))
    return slot
  }

  /** Reserves the next position for a route. A chain adds its layers to the slot later. */
  addSlot(path: Paths): RouteSlot {
    return this.#slot(path, { path, methods: Object.create(null) })
  }

  addToChain(slot: RouteSlot, method: string, declaration: Declaration): void {
    const layer = this.#addRoute(slot, method, declaration)
    const ends = [layer]
    for (const earlier of this.#chainEnds.get(slot) ?? []) {
      if (leadsTo(earlier, layer)) treatAsGuard(earlier)
      else ends.push(earlier)
      for (const { validateChain } of ROUTE_OPTIONS) validateChain?.(earlier, layer)
    }
    this.#chainEnds.set(slot, ends)
    // Check for the warning only once the chain is complete. If the chain adds a handler after this
    // `all`, the router will wait for the `all` function to call `next`, so no warning is needed.
    if (method === ALL) process.nextTick(warnOfOvertaking, layer)
  }

  addMount(path: Paths, declaration: Declaration): void {
    const { offer, consumes, functions } = declaration
    // As in Express, each function passed to `use` becomes a separate mount. But if the call has a
    // `type` or `consumes` option, all its functions form one mount, since a request must run
    // either all of them or none.
    for (const together of offer || consumes ? [functions] : functions.map((fn) => [fn])) {
      const owner = `use(${path})`
      this.#add(
        this.#slot(path, undefined),
        ALL,
        declaration,
        stepsOf(together, owner, undefined),
        owner,
      )
    }
  }

  #addRoute(slot: RouteSlot, method: string, declaration: Declaration): Layer {
    const owner = `${method} ${slot.route.path}`
    const steps = stepsOf(declaration.functions, owner, this.table.settings.dialect.handler)
    const layer = this.#add(slot, method, declaration, steps, owner)
    slot.route.methods[method === ALL ? '_all' : method.toLowerCase()] = true
    return layer
  }

  #add(
    slot: Slot,
    method: string,
    declaration: Declaration,
    steps: Layer['steps'],
    owner: string,
  ): Layer {
    const { offer, consumes, options, ownOptions } = declaration
    const { settings: routerSettings } = this.table
    const applied = applyOptions({
      method,
      isMount: !slot.route,
      patterns: slot.patterns,
      offer,
      consumes,
      options,
      ownOptions,
      owner,
      steps,
      routerSettings,
    })
    const keepsPosition = !offer && mayGuard({ method, steps })
    const variantGroup = keepsPosition ? undefined : this.#groupOf(slot, method)
    if (offer) variantGroup!.isTyped = true
    const layer = {
      slot,
      method,
      offer,
      consumes,
      options,
      settings: applied.settings,
      validateParams: applied.validateParams,
      steps: applied.steps,
      needsParsedUrl:
        routerSettings.dialect.alwaysParsesUrl || steps.some(({ policy }) => policy.getsResponse),
      variantGroup,
    }
    this.table.add(layer)
    this.#observer?.onLayer(layer)
    return layer
  }

  #groupOf({ route, patterns }: Slot, method: string): Layer['variantGroup'] {
    const key = JSON.stringify([route ? method : null, ...patterns.map(({ shape }) => shape)])
    if (!this.#groups.has(key)) this.#groups.set(key, { isTyped: false })
    return this.#groups.get(key)
  }

  #slot<Route extends RouteInfo | undefined>(path: Paths, route: Route): Slot & { route: Route } {
    const { settings } = this.table
    const patterns = settings.dialect.compile(path, patternOptions(settings, !route))
    const slot = { position: this.#slotCount++, paths: [path].flat(), patterns, route }
    this.#observer?.onSlot(slot)
    return slot
  }
}

/**
 * Whether one request can run both of these layers of a chain in turn. If not, they are
 * alternatives, for different methods or media types.
 */
function leadsTo(earlier: Layer, later: Layer): boolean {
  if (earlier.method !== later.method) return earlier.method === ALL || later.method === ALL
  if (!earlier.offer || !later.offer) return true
  const { types } = later.offer
  return earlier.offer.types.some((a) => types.some((b) => a.id === b.id || a.isRange || b.isRange))
}

/**
 * Treats a layer as a possible access check, like `check` in `route(path).all(check).get(handler)`.
 * If the router can't tell which parameters the function takes, as with `(...args) => …`, it now
 * waits for the function to call `next`, rather than continuing once the function returns nothing.
 */
function treatAsGuard(layer: Layer): void {
  const handler = handlerIn(layer.steps)
  if (handler) handler.policy = layer.settings.dialect.earlyInChain[handler.signature!]
  if (!layer.offer && mayGuard(layer)) layer.variantGroup = undefined
}

/**
 * Whether a layer may be an access check: either it was added with `all`, or the router waits for
 * its function to call `next`. Content negotiation reorders routes by the `Accept` header, and must
 * not move another route ahead of such a layer.
 */
function mayGuard({ method, steps }: Pick<Layer, 'method' | 'steps'>): boolean {
  return method === ALL || handlerIn(steps)?.policy.otherwise !== 'fall through'
}

/**
 * Warns if the router can't tell which parameters an `all` handler takes, as with a wrapper
 * declared as `(...args) => …`. If that handler is an access check that calls `next`
 * asynchronously, the router won't wait for it, and the next route would run unchecked.
 */
function warnOfOvertaking(layer: Layer): void {
  const handler = layer.method === ALL && !layer.offer ? handlerIn(layer.steps) : undefined
  if (handler?.signature !== 'unknown' || handler.policy.otherwise === 'wait') return
  process.emitWarning(
    `The handler of ${handler.owner} hides what it takes, so it may be a guard that calls next ` +
      'later. The router would not wait for it, and the next route would run unguarded. ' +
      "Register it with use, or take Router from 'copperhead/express'.",
    { code: 'COPPERHEAD_OVERTAKEN_GUARD' },
  )
}
