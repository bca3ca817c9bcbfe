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

/** Is told of each new slot, and then of each layer that it gets. */
export interface Observer {
  onSlot(slot: Slot): void
  onLayer(layer: Layer): void
}

/** Turns declarations into the layers of one router's table. */
export class Registry {
  readonly table: RouteTable
  readonly #observer: Observer | undefined
  #slotCount = 0
  readonly #groups = new Map<string, { isTyped: boolean }>()
  /** The layers of each chain that nothing follows yet, and whose policy may still change. */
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

  /** Takes the next slot in the order, for a chain whose calls come later. */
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
    // By then the chain is whole, and a guard with a handler after it is waited for.
    if (method === ALL) process.nextTick(warnOfOvertaking, layer)
  }

  addMount(path: Paths, declaration: Declaration): void {
    const { offer, consumes, functions } = declaration
    // As in Express, each function is mounted by itself, unless they were chosen together.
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
    const { offer, consumes, options } = declaration
    const { settings: routerSettings } = this.table
    const { patterns, route } = slot
    const applied = applyOptions({
      ...declaration,
      method,
      isMount: !route,
      patterns,
      owner,
      steps,
      routerSettings,
    })
    const keepsPosition = !offer && mayGuard({ method, steps })
    const group = keepsPosition ? undefined : this.#groupOf(slot, method)
    if (offer) group!.isTyped = true
    const layer = {
      slot,
      method,
      offer,
      consumes,
      options,
      ...applied,
      needsParsedUrl:
        routerSettings.dialect.alwaysParsesUrl || steps.some(({ policy }) => policy.getsResponse),
      group,
    }
    this.table.add(layer)
    this.#observer?.onLayer(layer)
    return layer
  }

  #groupOf({ route, patterns }: Slot, method: string): Layer['group'] {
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

/** Whether a request goes from one call of a chain to a later one, rather than choosing between them. */
function leadsTo(earlier: Layer, later: Layer): boolean {
  if (earlier.method !== later.method) return earlier.method === ALL || later.method === ALL
  if (!earlier.offer || !later.offer) return true
  const { types } = later.offer
  return earlier.offer.types.some((a) => types.some((b) => a.id === b.id || a.isRange || b.isRange))
}

/** In `route(path).all(guard).get(handler)`, whatever may get at `next` is waited for. */
function treatAsGuard(layer: Layer): void {
  const handler = handlerIn(layer.steps)
  if (handler) handler.policy = layer.settings.dialect.earlyInChain[handler.signature!]
  if (!layer.offer && mayGuard(layer)) layer.group = undefined
}

/** An `all`, or a function that is waited for, may be a guard, so no variant may cross it. */
function mayGuard({ method, steps }: Pick<Layer, 'method' | 'steps'>): boolean {
  return method === ALL || handlerIn(steps)?.policy.otherwise !== 'fall through'
}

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
