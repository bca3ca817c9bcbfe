// Implements Express's `router.stack` array, which tools read and change. The router dispatches
// from its `RouteTable` instead, so each change to the array is either applied to the table or
// reported in a warning.
//
// In the table, a `Layer` is one route or one mount (a call of `use`). Its `Slot` holds its path
// and its position in the order. The layers of a `route(path).get(a).post(b)` chain share a slot.
import type { Layer, RouteTable, Slot } from '../dispatch/table.js'
import type { Observer } from '../router/registry.js'
import {
  mountLayer,
  routeLayer,
  stepLayer,
  type RouterLayer,
  type StackStyle,
  type StepLayer,
} from './layers.js'
import { warnOfIgnored, watchChanges } from './watch.js'

/**
 * The key of a property that links an item of `router.stack` to its `Entry`, and to the item as it
 * was first created. A property is used rather than a `WeakMap`, so that a tool's copy of the item,
 * such as `{ ...layer }`, keeps the link.
 */
const LAYER_ORIGIN = Symbol('origin')

type TrackedLayer = RouterLayer & { [LAYER_ORIGIN]?: { entry: Entry; exposed: TrackedLayer } }

/** One route or mount: its `layers` in the table, and the items `exposed` for it in the stack. */
interface Entry {
  readonly slot: Slot
  position: number
  readonly layers: Layer[]
  readonly exposed: TrackedLayer[]
  /** A route has a `stack` of its own, with an item for each function. This is empty for a mount. */
  readonly steps: StepLayer[]
}

export class Stack implements Observer {
  readonly #table: RouteTable
  readonly #style: StackStyle
  /** A `WeakMap`, so that an app which reloads its routes doesn't keep the old ones in memory. */
  readonly #bySlot = new WeakMap<Slot, Entry>()
  #slotCount = 0
  /**
   * How many slots existed when `#applyList` last rebuilt the table. It may have given those slots
   * new positions, so it must run again whenever a layer is added to one of them.
   */
  #arranged = 0
  /**
   * Maps each proxy that has been exposed as `router.stack` to the array behind it. A tool may save
   * the proxy and assign it back later, and it is then reused rather than wrapped again.
   */
  readonly #lists = new WeakMap<object, TrackedLayer[]>()
  #list: TrackedLayer[] = []
  #watched = this.#watch(this.#list)

  constructor(table: RouteTable, style: StackStyle) {
    this.#table = table
    this.#style = style
  }

  get layers(): TrackedLayer[] {
    return this.#watched
  }

  defineOn(router: object): void {
    Reflect.defineProperty(router, 'stack', {
      get: () => this.#watched,
      set: this.#setList.bind(this),
      enumerable: true,
      configurable: true,
    })
  }

  /**
   * Adopts a `router.stack` that was replaced with `Object.defineProperty`, which bypasses the
   * setter.
   */
  adoptIfRedefined(router: object & { stack?: TrackedLayer[] }): void {
    const { stack } = router
    if (stack === this.#watched || stack === this.#list) return
    this.#setList(Array.isArray(stack) ? stack : [])
    this.defineOn(router)
  }

  #setList(list: TrackedLayer[]): void {
    if (!Array.isArray(list)) throw new TypeError("A router's stack must be an array.")
    this.#list = this.#lists.get(list) ?? list
    this.#watched = this.#lists.has(list) ? list : this.#watch(list)
    this.#applyList(false)
  }

  onSlot(slot: Slot): void {
    const entry: Entry = { slot, position: slot.position, layers: [], exposed: [], steps: [] }
    this.#bySlot.set(slot, entry)
    this.#slotCount++
    if (slot.route) this.#expose(entry, routeLayer(slot, slot.route, entry.steps, this.#style))
  }

  onLayer(layer: Layer): void {
    const { slot } = layer
    const entry = this.#bySlot.get(slot)!
    entry.layers.push(layer)
    for (const step of layer.steps) {
      if (step.role === 'setup') continue
      if (slot.route) entry.steps.push(stepLayer(step, layer))
      else
        this.#expose(
          entry,
          mountLayer(step, layer, this.#style, () => this.#applyList()),
        )
    }
    if (slot.position < this.#arranged) this.#applyList()
  }

  #expose(entry: Entry, exposed: TrackedLayer): void {
    entry.exposed.push(exposed)
    exposed[LAYER_ORIGIN] = { entry, exposed }
    this.#list.push(exposed)
  }

  #watch(list: TrackedLayer[]): TrackedLayer[] {
    const watched = watchChanges(list, () => this.#applyList())
    this.#lists.set(watched, list)
    return watched
  }

  /** Rebuilds the route table from the array's current items, in the array's order. */
  #applyList(inPlace: boolean = true): void {
    for (const [i, given] of this.#list.entries()) {
      const exposed = this.#entryOf(given) && given[LAYER_ORIGIN]!.exposed
      if (!exposed || exposed === given) continue
      this.#list[i] = exposed
      for (const [key, value] of Object.entries(given)) {
        if (Reflect.get(exposed, key) !== value) Reflect.set(exposed, key, value)
      }
    }
    const entries = this.#entries()
    // Hand out the entries' existing position numbers in the new order, rather than renumbering
    // from zero. Removing a layer then changes no other layer's position, so a request in progress
    // doesn't skip a layer.
    const positions = entries.map(({ position }) => position).sort((a, b) => a - b)
    const layers = entries.flatMap((entry, i) => {
      // Copy the slot rather than change its position, because a request in progress uses the old
      // position to find the next layer.
      const slot = { ...entry.slot, position: (entry.position = positions[i]!) }
      return entry.layers.map((layer) => ({ ...layer, slot }))
    })
    // If the stack is now empty, requests in progress keep the old layers. Otherwise middleware
    // that empties and refills the stack would run again forever.
    this.#table.replace(layers, inPlace && layers.length > 0)
    this.#arranged = this.#slotCount
    // Check on the next tick, because a tool may need several array operations to make one change.
    process.nextTick(() => this.#warnOfUnappliedChange())
  }

  #entryOf(exposed: TrackedLayer | undefined): Entry | undefined {
    const entry = exposed?.[LAYER_ORIGIN]?.entry
    return entry && this.#bySlot.has(entry.slot) ? entry : undefined
  }

  #entries(): Entry[] {
    return [...new Set(this.#list.flatMap((exposed) => this.#entryOf(exposed) ?? []))]
  }

  #warnOfUnappliedChange(): void {
    const applied = this.#entries().flatMap(({ exposed }) => exposed)
    const list = this.#list.filter(Boolean)
    const odd = list.find((exposed, i) => exposed !== applied[i]) ?? applied[list.length]
    if (!odd) return
    const change = this.#entryOf(odd)
      ? 'Repeating a layer in router.stack, or parting it from the others of its typed mount,'
      : 'Adding a layer that was made elsewhere to router.stack'
    warnOfIgnored(
      change,
      `It is ${odd.route ? `the route ${odd.route.path}` : `the function ${odd.name}`}. ` +
        'Register it with router.use or a verb, and then move the new layer.',
    )
  }
}
