import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { Menu, type Choice } from '../negotiate/menu.js'
import { isConsumed, readAccept } from '../negotiate/request-headers.js'
import { HttpError } from '../values/http-error.js'
import type { Res } from '../values/message.js'
import type { Result } from '../values/schema.js'
import { isSameRoute, lookUp, type Lookup } from './lookup.js'
import { Misses, type Miss } from './misses.js'
import { checkParams } from './params.js'
import { ALL, takesMethod, type Entry, type Place, type RoutedReq, type Table } from './table.js'
import { Variants } from './variants.js'
import type { Visit } from './visit.js'

/** What an itinerary needs to know of the dispatch that follows it. */
export interface Journey {
  readonly table: Table
  readonly req: RoutedReq
  readonly res: Res
  /** The type of the mount above, which untyped entries take on. */
  readonly inherited: Choice | undefined
  readonly visit: Visit
}

const NONE: readonly never[] = []

/**
 * Decides which entry runs next for one request in one router: matches go in the order of
 * registration, except that variants go in the client's. It decides step by step, because any
 * function may change the URL, the method or the headers.
 */
export class Itinerary {
  /** The negotiated type of the entry that `next` gave last. */
  choice: Choice | undefined = undefined
  readonly misses = new Misses()

  readonly #journey: Journey
  #lookup: Lookup | undefined = undefined
  /** Those of the lookup's matches that were still to come when it was made. */
  #matches: readonly Match<Entry>[] = NONE
  #at = 0
  /** Up to here, the matches are known to need no negotiation. */
  #untypedUntil = 0
  #place: Place | undefined = undefined
  #variants: Variants | undefined = undefined
  /** Variants that ran out of order before a rewrite, and must not run again. */
  #spent: readonly Entry[] = NONE
  #checked: Map<Match<Entry>, Result | undefined> | undefined = undefined

  constructor(journey: Journey) {
    this.#journey = journey
  }

  /** The path that is being routed. */
  get path(): string {
    return this.#lookup?.path ?? ''
  }

  /**
   * The next entry to run. It throws a client's error, and can be asked again after that.
   * `isRetracing` is for the step that the lane has taken, whatever has changed since.
   */
  next(isFailing: boolean, isRetracing: boolean = false): Match<Entry> | undefined {
    for (;;) {
      if (!isRetracing && this.#isStale()) this.#rematch()
      let match = this.#variants?.peek()
      if (match !== undefined) {
        const choice = this.#variants!.take()
        if (isFailing && this.#skipsOnError(match.value)) continue
        this.choice = match.value.offer ? choice : this.#journey.inherited
      } else {
        if (this.#at === this.#matches.length) return undefined
        match = this.#matches[this.#at++]!
        if (isFailing && this.#skipsOnError(match.value)) continue
        if (!this.#admits(match) || this.#negotiates(match)) continue
        this.choice = this.#journey.inherited
      }
      this.#place = match.value.place
      if (match.value.method !== ALL) this.misses.hasRouted = true
      return match
    }
  }

  /** Begins with a lookup that has been made already. */
  follow(lookup: Lookup): void {
    this.#lookup = lookup
    this.#matches = lookup.matches
  }

  /** What a route's schema makes of its parameters; `undefined` if it doesn't match them. */
  checked(match: Match<Entry>): Result | undefined {
    const checked = (this.#checked ??= new Map())
    if (!checked.has(match)) checked.set(match, checkParams(match, this.#journey.visit.params))
    return checked.get(match)
  }

  /** Passes over the rest of the current `route(path)` chain. */
  skipPlace(): void {
    while (this.#place && this.#matches[this.#at]?.value.place === this.#place) this.#at++
    this.#variants?.skip(this.#place)
  }

  #isStale(): boolean {
    const lookup = this.#lookup
    if (lookup === undefined) return true
    const { req, table } = this.#journey
    const isSameRequest = req.url === lookup.url && req.method === lookup.rawMethod
    if (isSameRequest && table.index.size === lookup.tableSize) return false
    if (this.#place === undefined) return true
    const pending = this.#variants?.peek()
    // A new route comes after the variants that are waiting.
    if (isSameRequest && pending) return false
    // As in Express, a chain that has begun runs to its end.
    return (pending ?? this.#matches[this.#at])?.value.place !== this.#place
  }

  #rematch(): void {
    const previous = this.#lookup
    const { matches, path } = (this.#lookup = lookUp(
      this.#journey.table,
      this.#journey.req,
      !previous,
    ))
    if (previous !== undefined && isSameRoute(previous, this.#lookup)) return
    this.#matches = this.#place ? this.#stillToCome(matches, this.#place) : matches
    this.#at = this.#untypedUntil = 0
    this.#variants = undefined
    if (path === undefined) throw new HttpError(400, 'The request target is malformed or ambiguous')
  }

  #stillToCome(matches: readonly Match<Entry>[], { position }: Place): Match<Entry>[] {
    if (this.#variants) this.#spent = [...this.#spent, ...this.#variants.taken()]
    return matches.filter(
      ({ value }) => value.place.position > position && !this.#spent.includes(value),
    )
  }

  /** An error goes to mounts, and to the rest of the chain that it came from. */
  #skipsOnError({ place }: Entry): boolean {
    if (place.route === undefined || place === this.#place) return false
    // If an error handler recovers, this route might have been the right one.
    this.misses.hasRouted = true
    return true
  }

  #admits(match: Match<Entry>): boolean {
    const entry = match.value
    if (entry.admitsAll) return true
    if (!takesMethod(entry, this.#lookup!.method)) return this.#miss(match, 'method')
    if (entry.checkParams && !this.checked(match)) return false
    const { req, res } = this.#journey
    return isConsumed(req, res, entry.consumes) || this.#miss(match, 'consumes')
  }

  #miss(match: Match<Entry>, reason: Miss['reason']): false {
    // As in Express, a broken escape is an error whether or not the route would have run.
    if (match.keys.length > 0 && this.path.includes('%')) paramsOf(match)
    this.misses.add({ match, reason, path: this.path, method: this.#lookup!.method })
    return false
  }

  /** Ranks `first` and the variants that follow it, unless none of them is typed. */
  #negotiates(first: Match<Entry>): boolean {
    if (first.value.variantKey === undefined || this.#at <= this.#untypedUntil) return false
    const end = this.#endOfVariants(first.value)
    if (end !== undefined) this.#rank(first, end)
    return end !== undefined
  }

  #rank(first: Match<Entry>, end: number): void {
    const { req, res, table, inherited } = this.#journey
    const variants = [first]
    let menu = Menu.EMPTY.with(first.value.offer ?? inherited?.offer)
    while (this.#at < end) {
      const match = this.#matches[this.#at++]!
      if (!this.#admits(match)) continue
      variants.push(match)
      menu = menu.with(match.value.offer ?? inherited?.offer)
    }
    const { formatParam, lenientAccept } = table.settings
    let ranking = menu.rank(readAccept(req, res, formatParam))
    if (ranking.length === 0 && lenientAccept) ranking = menu.rank('*/*').slice(0, 1)
    this.#variants = new Variants(variants, ranking)

    // Once a route has run, nothing needs explaining. A mount or an `all` may lead to none.
    if (ranking.length === 0 || first.value.method === ALL) {
      for (const match of this.#variants.refused()) this.#miss(match, 'accept')
    }
  }

  /** Where the run of variants that begins with `first` ends, if any of them is typed. */
  #endOfVariants(first: Entry): number | undefined {
    let isTyped = first.offer !== undefined
    let end = this.#at
    for (let i = end; i < this.#matches.length; i++) {
      const entry = this.#matches[i]!.value
      if (!takesMethod(entry, this.#lookup!.method)) continue
      if (entry.checkParams && !this.checked(this.#matches[i]!)) continue
      if (entry.variantKey === first.variantKey) {
        isTyped ||= entry.offer !== undefined
        end = i + 1
      } else if (
        entry.consumes?.matches(this.#journey.req.headers?.['content-type'] ?? '') ??
        true
      ) {
        break
      }
    }
    if (isTyped) return end
    this.#untypedUntil = end
    return undefined
  }
}
