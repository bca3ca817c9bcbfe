// Express's `router.stack` and `route.stack`, which tools read and change. A change is either made
// to the router's table too, or warned of.
import {
  ALL,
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
  readonly #byShown = new WeakMap<object, Entry>()
  /** The slots that a tool has taken out. */
  readonly #removed = new Set<Slot>()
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

  set layers(list: RouterLayer[]) {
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
    if (this.#removed.has(slot)) this.#applyList()
  }

  #show(entry: Entry, shown: RouterLayer): void {
    entry.shown.push(shown)
    this.#byShown.set(shown, entry)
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
      // It may be another router.
      if (!layer.slot.route) this.#applyList()
    })
  }

  #watch(list: RouterLayer[]): RouterLayer[] {
    const watched = watch(list, () => this.#applyList())
    this.#lists.set(watched, list)
    return watched
  }

  /** Gives the table the layers that the list now has, in its order. */
  #applyList(): void {
    const entries = [...new Set(this.#list.flatMap((shown) => this.#byShown.get(shown) ?? []))]
    // Taking one out moves no other, so a request that is under way skips none.
    const positions = entries.map(({ slot }) => slot.position).sort((a, b) => a - b)
    for (const slot of this.#bySlot.keys()) this.#removed.add(slot)
    for (const [i, { slot }] of entries.entries()) {
      slot.position = positions[i]!
      this.#removed.delete(slot)
    }
    this.#table.replace(entries.flatMap(({ layers }) => layers))
    // Later, since one change may take several steps.
    process.nextTick(() => this.#warnOfOthers())
  }

  #warnOfOthers(): void {
    const entries = new Set(this.#list.flatMap((shown) => this.#byShown.get(shown) ?? []))
    const applied = [...entries].flatMap(({ shown }) => shown)
    const list = this.#list.filter(Boolean)
    if (list.length === applied.length && list.every((shown, i) => shown === applied[i])) return
    warnOfIgnored(
      "A layer in router.stack that is a copy, another router's, there twice, or parted from its typed mount",
      'Add middleware and routers with router.use, and then move their layers.',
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
