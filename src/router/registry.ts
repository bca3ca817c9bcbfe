import { ALL, type Entry, type Place, type RouteInfo, type Table } from '../dispatch/table.js'
import { compilePattern, EVERYWHERE, type Pattern } from '../match/pattern.js'
import type { Declaration, Paths } from './arguments.js'
import { badPattern } from './mistakes.js'
import { paramsCheckOf, withPreparations } from './preparations.js'
import { settingsFor } from './settings.js'
import { handlerOf, mayBeOvertaken, stepsOf, withConduct } from './steps.js'

type RoutePlace = Place & { route: RouteInfo }
/** Told of each new route, and given the list that its entries will be in. */
type OnRoute = (route: RouteInfo, entries: readonly Entry[]) => void

/** Turns declarations into the entries of one router's table. */
export class Registry {
  readonly table: Table
  /** Each place in the order of registration, with its entries. */
  readonly places = new Map<Place, Entry[]>()
  readonly #onRoute: OnRoute | undefined
  readonly #variantKeys = new Map<string, symbol>()

  constructor(table: Table, onRoute?: OnRoute) {
    this.table = table
    this.#onRoute = onRoute
  }

  addRoute(path: Paths, method: string, declaration: Declaration): void {
    warnOfOvertaking(this.#addRoute(this.placeChain(path), method, declaration))
  }

  /** Takes the next place in the order, for a chain whose calls come later. */
  placeChain(path: Paths): RoutePlace {
    const place = this.#place(path, { path, methods: Object.create(null) })
    this.#onRoute?.(place.route, this.places.get(place)!)
    return place
  }

  addToChain(place: RoutePlace, method: string, declaration: Declaration): void {
    const chain = [...this.places.get(place)!]
    const entry = this.#addRoute(place, method, declaration)
    for (const earlier of chain) {
      const leadsHere = earlier.method === method || earlier.method === ALL || method === ALL
      if (!leadsHere || earlier.offer) continue
      earlier.steps = withConduct(
        earlier.steps,
        this.table.settings.dialect.conducts['early in chain'],
      )
      if (mayGuard(earlier)) earlier.variantKey = undefined
    }
    // By then the chain is whole, and a guard with a handler after it is waited for.
    if (method === ALL) process.nextTick(warnOfOvertaking, entry)
  }

  addMount(path: Paths, declaration: Declaration): void {
    const { offer, consumes, functions } = declaration
    // As in Express, each function is mounted by itself, unless they were chosen together.
    for (const group of offer || consumes ? [functions] : functions.map((fn) => [fn])) {
      const owner = `use(${path})`
      this.#add(
        this.#place(path, undefined),
        ALL,
        declaration,
        stepsOf(group, owner, undefined),
        owner,
      )
    }
  }

  #addRoute(place: RoutePlace, method: string, declaration: Declaration): Entry {
    const owner = `${method} ${place.route.path}`
    const steps = stepsOf(
      declaration.functions,
      owner,
      this.table.settings.dialect.conducts.handler,
    )
    const entry = this.#add(place, method, declaration, steps, owner)
    place.route.methods[method === ALL ? '_all' : method.toLowerCase()] = true
    return entry
  }

  #add(
    place: Place,
    method: string,
    declaration: Declaration,
    steps: Entry['steps'],
    owner: string,
  ): Entry {
    const { offer, consumes, options } = declaration
    const settings = settingsFor(options, this.table.settings)
    const keepsPlace = !offer && mayGuard({ method, steps })
    const variantKey = keepsPlace ? undefined : this.#variantKey(place, method)
    const admitsAll = method === ALL && !consumes
    const entry = {
      place,
      method,
      offer,
      consumes,
      options,
      settings,
      checkParams: paramsCheckOf(declaration, owner),
      steps: withPreparations(steps, declaration, settings, owner, place.route !== undefined),
      admitsAll,
      isLone:
        method !== ALL &&
        !consumes &&
        !options.params &&
        steps.length === 1 &&
        !steps[0]!.conduct.getsResponse,
      variantKey,
    }
    this.table.add(entry)
    this.places.get(place)!.push(entry)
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
      !route && (path === '/' || path === '')
        ? [EVERYWHERE]
        : paths.map((one) => this.#compile(one, !route))
    const place = { position: this.places.size, paths, patterns, route }
    this.places.set(place, [])
    return place
  }

  #compile(path: string | RegExp, prefix: boolean): Pattern {
    const { caseSensitive, strict } = this.table.settings
    try {
      return compilePattern(path, { caseSensitive, strict: strict && !prefix, prefix })
    } catch (error) {
      throw badPattern(String(path), error as Error)
    }
  }
}

/** An `all`, or a function that is waited for, may be a guard, so no variant may cross it. */
function mayGuard({ method, steps }: Pick<Entry, 'method' | 'steps'>): boolean {
  return method === ALL || handlerOf(steps)?.conduct.otherwise !== 'fall through'
}

function warnOfOvertaking({ method, offer, steps }: Entry): void {
  const handler = method === ALL && !offer ? handlerOf(steps) : undefined
  if (!handler || !mayBeOvertaken(handler)) return
  process.emitWarning(
    `The handler of ${handler.owner} forwards its arguments, so it may be a guard that calls next ` +
      'later. The router would not wait for it, and the next route would run unguarded. ' +
      "Register it with use, or take Router from 'copperhead/express'.",
    { code: 'COPPERHEAD_OVERTAKEN_GUARD' },
  )
}
