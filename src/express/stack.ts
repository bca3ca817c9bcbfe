// Express's `router.stack`, which tools read and change. A change is either made to the router's
// table too, or warned of.
import type { Layer, RouteTable, Slot } from '../dispatch/table.js'
import type { Observer } from '../router/registry.js'
import {
  mountLayer,
  routeLayer,
  stepLayer,
  type RouterLayer as Shown,
  type StackStyle,
  type StepLayer,
} from './layers.js'
import { warnOfIgnored, watch } from './watch.js'

/** A member, so that a copy of a layer leads to it too. */
const ORIGIN = Symbol('origin')

type RouterLayer = Shown & { [ORIGIN]?: { entry: Entry; shown: RouterLayer } }

/** One slot's part of the stack. */
interface Entry {
  readonly slot: Slot
  position: number
  readonly layers: Layer[]
  readonly shown: RouterLayer[]
  /** A route's own stack. */
  readonly steps: StepLayer[]
}

export class Stack implements Observer {
  readonly #table: RouteTable
  readonly #style: StackStyle
  /** Weak, so that an app which reloads its routes keeps none of the old ones. */
  readonly #bySlot = new WeakMap<Slot, Entry>()
  #slotCount = 0
  /** The slots before this position have had their order from the list. */
  #arranged = 0
  /** The list behind each that has been handed out, since a tool may put an old one back. */
  readonly #lists = new WeakMap<object, RouterLayer[]>()
  #list: RouterLayer[] = []
  #watched = this.#watch(this.#list)

  constructor(table: RouteTable, style: StackStyle) {
    this.#table = table
    this.#style = style
  }

  get layers(): RouterLayer[] {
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

  /** Takes up a stack that has been defined anew, which no setter sees. */
  checkOn(router: object & { stack?: RouterLayer[] }): void {
    const { stack } = router
    if (stack === this.#watched || stack === this.#list) return
    this.#setList(Array.isArray(stack) ? stack : [])
    this.defineOn(router)
  }

  #setList(list: RouterLayer[]): void {
    if (!Array.isArray(list)) throw new TypeError("A router's stack must be an array.")
    this.#list = this.#lists.get(list) ?? list
    this.#watched = this.#lists.has(list) ? list : this.#watch(list)
    this.#applyList(false)
  }

  onSlot(slot: Slot): void {
    const entry: Entry = { slot, position: slot.position, layers: [], shown: [], steps: [] }
    this.#bySlot.set(slot, entry)
    this.#slotCount++
    if (slot.route) this.#show(entry, routeLayer(slot, slot.route, entry.steps, this.#style))
  }

  onLayer(layer: Layer): void {
    const { slot } = layer
    const entry = this.#bySlot.get(slot)!
    entry.layers.push(layer)
    for (const step of layer.steps) {
      if (step.role === 'setup') continue
      if (slot.route) entry.steps.push(stepLayer(step, layer))
      else
        this.#show(
          entry,
          mountLayer(step, layer, this.#style, () => this.#applyList()),
        )
    }
    if (slot.position < this.#arranged) this.#applyList()
  }

  #show(entry: Entry, shown: RouterLayer): void {
    entry.shown.push(shown)
    shown[ORIGIN] = { entry, shown }
    this.#list.push(shown)
  }

  #watch(list: RouterLayer[]): RouterLayer[] {
    const watched = watch(list, () => this.#applyList())
    this.#lists.set(watched, list)
    return watched
  }

  /** Gives the table the layers that the list now has, in its order. */
  #applyList(inPlace: boolean = true): void {
    for (const [i, given] of this.#list.entries()) {
      const shown = this.#entryOf(given) && given[ORIGIN]!.shown
      if (!shown || shown === given) continue
      this.#list[i] = shown
      for (const [key, value] of Object.entries(given)) {
        if (Reflect.get(shown, key) !== value) Reflect.set(shown, key, value)
      }
    }
    const entries = this.#entries()
    // Taking one out moves no other, so a request that is under way skips none.
    const positions = entries.map(({ position }) => position).sort((a, b) => a - b)
    const layers = entries.flatMap((entry, i) => {
      // A copy, since such a request goes on from the old position.
      const slot = { ...entry.slot, position: (entry.position = positions[i]!) }
      return entry.layers.map((layer) => ({ ...layer, slot }))
    })
    // Middleware that empties the stack and fills it again would meet itself for ever.
    this.#table.replace(layers, inPlace && layers.length > 0)
    this.#arranged = this.#slotCount
    // Later, since one change may take several steps.
    process.nextTick(() => this.#warnOfOthers())
  }

  #entryOf(shown: RouterLayer | undefined): Entry | undefined {
    const entry = shown?.[ORIGIN]?.entry
    return entry && this.#bySlot.has(entry.slot) ? entry : undefined
  }

  #entries(): Entry[] {
    return [...new Set(this.#list.flatMap((shown) => this.#entryOf(shown) ?? []))]
  }

  #warnOfOthers(): void {
    const applied = this.#entries().flatMap(({ shown }) => shown)
    const list = this.#list.filter(Boolean)
    const odd = list.find((shown, i) => shown !== applied[i]) ?? applied[list.length]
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
