// Express's `router.stack` and `route.stack`, which tools read and change. A change is either made
// to the router's table too, or warned of.
import {
  ALL,
  tables,
  type Layer,
  type RouteInfo,
  type RouteTable,
  type Slot,
  type Step,
} from '../../dispatch/table.js'
import type { Callback } from '../../http/message.js'
import type { Matcher } from '../../match/express4/compile.js'
import { paramsOf, prefixOf } from '../../match/params.js'
import { matches, type Paths } from '../../match/pattern.js'
import type { Observer } from '../registry.js'
import { handleOf, replaceHandle } from './handle.js'
import { defineUnheeded, warnOfIgnored, watch } from './watch.js'

/** A member, so that a copy of a layer leads to it too. */
const ORIGIN = Symbol('origin')

interface StepLayer {
  name: string
  handle: Callback & { stack?: unknown }
  method?: string
}

export interface RouterLayer extends StepLayer, Matcher {
  route: RouteInfo | undefined
  rawPath: Paths
  /** Whether a path matches. As in Express, this leaves its `params` and `path` on the layer. */
  match(path: string): boolean
  [ORIGIN]?: { entry: Entry; shown: RouterLayer }
}

/** What a version of Express has in its stack. */
export interface StackStyle {
  readonly matcherOf: (slot: Slot) => Matcher
  /** The name of a route's layer. */
  readonly routeName: string
}

/** One slot's part of the stack. */
interface Entry {
  readonly slot: Slot
  readonly layers: Layer[]
  readonly shown: RouterLayer[]
  /** A route's own stack. */
  readonly steps: StepLayer[]
}

/** The members of a layer that Express routes by, besides `handle`. */
const ROUTING_MEMBERS = /^(?:regexp|keys|match|matchers|method|route|handle_?(?:request|error))$/i
const REPLACE_HANDLE = 'Replace a handle in route.stack, or register the function itself.'

export class Stack implements Observer {
  readonly #table: RouteTable
  readonly #style: StackStyle
  readonly #bySlot = new Map<Slot, Entry>()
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
    this.#applyList()
  }

  onSlot(slot: Slot): void {
    const entry: Entry = { slot, layers: [], shown: [], steps: [] }
    this.#bySlot.set(slot, entry)
    const { route } = slot
    if (!route) return

    const warn = (member: string) => (): void =>
      warnOfIgnored(`A change to the ${member} of the route ${route.path}`, REPLACE_HANDLE)
    const steps = watch(entry.steps, warn('stack'))
    defineUnheeded(route, 'stack', () => steps, warn('stack'))
    Object.defineProperty(route, 'stack', { enumerable: true })
    const { methods } = route
    // The router itself only adds to them.
    const watched = watch(methods, (key) => methods[key as string] || warn('methods')())
    defineUnheeded(route, 'methods', () => watched, warn('methods'))
    defineUnheeded(route, 'dispatch', () => undefined, warn('dispatch'))

    const shown = { name: this.#style.routeName, handle: notCallable, ...this.#pathOf(slot) }
    this.#show(
      entry,
      watch(shown, (key) => warnIfRouting(key, `the route ${route.path}`)),
    )
  }

  onLayer(layer: Layer): void {
    const { slot } = layer
    const entry = this.#bySlot.get(slot)!
    entry.layers.push(layer)
    // A route may repeat a guard after an error handler.
    for (const step of new Set(layer.steps)) {
      if (step.role === 'setup') continue
      if (slot.route) entry.steps.push(this.#layerOf(step, layer, {}))
      else this.#show(entry, this.#layerOf(step, layer, this.#pathOf(slot)))
    }
    if (slot.position < this.#arranged) this.#applyList()
  }

  #show(entry: Entry, shown: RouterLayer): void {
    entry.shown.push(shown)
    shown[ORIGIN] = { entry, shown }
    this.#list.push(shown)
  }

  #pathOf(slot: Slot): Omit<RouterLayer, keyof StepLayer> {
    const { route, paths, patterns } = slot
    return {
      match(path) {
        const pattern = patterns.find((one) => matches(one, path))
        Object.assign(this, {
          params: pattern && paramsOf(pattern, path),
          path: pattern && prefixOf(pattern, path),
        })
        return pattern !== undefined
      },
      route,
      rawPath: paths.length === 1 ? paths[0]! : paths,
      ...this.#style.matcherOf(slot),
    }
  }

  #layerOf<More extends object>(step: Step, layer: Layer, more: More): StepLayer & More {
    const shown = {
      name: step.fn.name || '<anonymous>',
      handle: handleOf(step, layer),
      method: layer.method === ALL ? undefined : layer.method.toLowerCase(),
      ...more,
    }
    return watch(shown, (key) => {
      if (key !== 'handle') return warnIfRouting(key, step.owner)
      if (!replaceHandle(step, layer, shown.handle)) {
        const fix = 'It must be a function, and take four parameters only if the old one did.'
        return warnOfIgnored(`The new handle in ${step.owner}`, fix)
      }
      // The table knows which routers are mounted in it.
      if (tables.has(shown.handle)) this.#applyList()
    })
  }

  #watch(list: RouterLayer[]): RouterLayer[] {
    const watched = watch(list, () => this.#applyList())
    this.#lists.set(watched, list)
    return watched
  }

  /** Gives the table the layers that the list now has, in its order. */
  #applyList(): void {
    for (const [i, given] of this.#list.entries()) {
      const shown = this.#entryOf(given) && given[ORIGIN]!.shown
      if (!shown || shown === given) continue
      this.#list[i] = shown
      for (const [key, value] of Object.entries(given)) {
        if (Reflect.get(shown, key) !== value) Reflect.set(shown, key, value)
      }
    }
    // As copies, since the requests that are under way go on by the old positions.
    const layers = this.#entries().flatMap((entry, position) => {
      const slot = { ...entry.slot, position }
      return entry.layers.map((layer) => ({ ...layer, slot }))
    })
    this.#table.replace(layers)
    this.#arranged = this.#bySlot.size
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

function warnIfRouting(key: PropertyKey, owner: string): void {
  if (key !== 'handle' && !ROUTING_MEMBERS.test(String(key))) return
  warnOfIgnored(`A change to layer.${String(key)} of ${owner}`, REPLACE_HANDLE)
}

function notCallable(): never {
  throw new TypeError(
    "The handle of a route's layer is only for reading. Call router.handle instead.",
  )
}
