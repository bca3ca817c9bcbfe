import { ALL, type Entry, type Place, type RouteInfo, type Table } from '../dispatch/table.js'
import { compilePattern, EVERYWHERE, type Pattern } from '../match/pattern.js'
import type { Declaration, Paths } from './arguments.js'
import { badPattern } from './mistakes.js'
import { forwardsArguments, stepsOf } from './steps.js'

/** Turns declarations into the entries of one router's table. */
export class Registry {
  readonly #table: Table
  readonly #variantKeys = new Map<string, symbol>()
  readonly #chains = new WeakMap<Place, Entry[]>()
  #positions = 0

  constructor(table: Table) {
    this.#table = table
  }

  /** Takes the next place in the order for a route, or for a chain whose calls come later. */
  placeRoute(path: Paths): Place & { route: RouteInfo } {
    return this.#place(path, { path, methods: Object.create(null) })
  }

  addRoute(place: Place & { route: RouteInfo }, method: string, declaration: Declaration): void {
    const steps = stepsOf(declaration.functions, true)
    const handler = steps.find((step) => step.role === 'handler')
    // An untyped `all`, or a function that declares `next`, may be a guard, so nothing crosses it.
    const mayGuard = method === ALL || !handler || handler.isWaitedFor
    const entry = this.#add(place, method, declaration, steps, mayGuard)
    place.route.methods[method === ALL ? '_all' : method.toLowerCase()] = true

    const chain = this.#chains.get(place) ?? []
    for (const earlier of chain) {
      if (earlier.method === method || earlier.method === ALL || method === ALL) holdBack(earlier)
    }
    this.#chains.set(place, [...chain, entry])
  }

  addMount(path: Paths, declaration: Declaration): void {
    const { offer, consumes, functions } = declaration
    // As in Express, each function is mounted by itself, unless they were chosen together.
    for (const group of offer || consumes ? [functions] : functions.map((fn) => [fn])) {
      this.#add(this.#place(path, undefined), ALL, declaration, stepsOf(group, false), true)
    }
  }

  #add(
    place: Place,
    method: string,
    { offer, consumes }: Declaration,
    steps: Entry['steps'],
    mayGuard: boolean,
  ): Entry {
    const variantKey = offer || !mayGuard ? this.#variantKey(place, method) : undefined
    const admitsAll = method === ALL && !consumes
    const entry = { place, method, offer, consumes, steps, admitsAll, variantKey }
    this.#table.add(entry)
    return entry
  }

  #variantKey({ route, patterns }: Place, method: string): symbol {
    const name = JSON.stringify([route ? method : null, ...patterns.map(({ shape }) => shape)])
    if (!this.#variantKeys.has(name)) this.#variantKeys.set(name, Symbol(name))
    return this.#variantKeys.get(name)!
  }

  #place<Route extends RouteInfo | undefined>(path: Paths, route: Route): Place & { route: Route } {
    const paths = [path].flat()
    const patterns =
      !route && path === '/' ? [EVERYWHERE] : paths.map((one) => this.#compile(one, !route))
    return { position: this.#positions++, paths, patterns, route }
  }

  #compile(path: string | RegExp, prefix: boolean): Pattern {
    const { caseSensitive, strict } = this.#table.settings
    try {
      return compilePattern(path, { caseSensitive, strict: strict && !prefix, prefix })
    } catch (error) {
      throw badPattern(String(path), error as Error)
    }
  }
}

/**
 * In `route(path).all(guard).get(handler)` the guard comes before a handler, so it is waited for
 * even where a wrapper hides its `next`.
 */
function holdBack(entry: Entry): void {
  const handler = entry.steps.find((step) => step.role === 'handler')
  if (entry.offer || !handler || !forwardsArguments(handler.fn)) return
  handler.isWaitedFor = true
  entry.variantKey = undefined
}
