import type { Res } from '../http/message.js'
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { AcceptRanker, type NegotiatedType } from '../negotiate/ranker.js'
import { isConsumed, readAccept } from '../negotiate/request-headers.js'
import type { Result } from '../schema/standard.js'
import { HttpError } from '../values/error.js'
import { isSameRoute, lookUp, type Lookup } from './lookup.js'
import { Misses, type Miss } from './misses.js'
import { checkParams } from './params.js'
import {
  ALL,
  takesMethod,
  type Layer,
  type RoutedReq,
  type RouteTable,
  type Slot,
} from './table.js'
import { Variants } from './variants.js'
import type { Visit } from './visit.js'

/** What an itinerary needs to know of the dispatch that follows it. */
export interface Journey {
  readonly table: RouteTable
  readonly req: RoutedReq
  readonly res: Res
  /** The type of the mount above, which untyped layers take on. */
  readonly inherited: NegotiatedType | undefined
  readonly visit: Visit
}

const NONE: readonly never[] = []

/**
 * Decides which layer runs next for one request in one router: matches go in the order of
 * registration, except that variants go in the client's. It decides step by step, because any
 * function may change the URL, the method or the headers.
 */
export class Itinerary {
  /** The negotiated type of the layer that `next` gave last. */
  negotiated: NegotiatedType | undefined = undefined
  readonly misses = new Misses()

  readonly #journey: Journey
  #lookup: Lookup | undefined = undefined
  /** Those of the lookup's matches that were still to come when it was made. */
  #matches: readonly Match<Layer>[] = NONE
  #at = 0
  /** Up to here, the matches are known to need no negotiation. */
  #untypedUntil = 0
  #slot: Slot | undefined = undefined
  #variants: Variants | undefined = undefined
  /** Variants that ran out of order before a rewrite, and must not run again. */
  #spent: readonly Layer[] = NONE
  #checked: Map<Match<Layer>, Result | undefined> | undefined = undefined

  constructor(journey: Journey) {
    this.#journey = journey
  }

  /** The path that is being routed. */
  get path(): string {
    return this.#lookup?.path ?? ''
  }

  /**
   * The next layer to run. It throws a client's error, and can be asked again after that.
   * `isRetracing` is for the step that the lane has taken, whatever has changed since.
   */
  next(isFailing: boolean, isRetracing: boolean = false): Match<Layer> | undefined {
    for (;;) {
      if (!isRetracing && this.#isStale()) this.#rematch()
      let match = this.#variants?.peek()
      if (match !== undefined) {
        const negotiated = this.#variants!.take()
        if (isFailing && this.#skipsOnError(match.value)) continue
        this.negotiated = match.value.offer ? negotiated : this.#journey.inherited
      } else {
        if (this.#at === this.#matches.length) return undefined
        match = this.#matches[this.#at++]!
        if (isFailing && this.#skipsOnError(match.value)) continue
        if (!this.#admits(match) || this.#negotiates(match)) continue
        this.negotiated = this.#journey.inherited
      }
      this.#slot = match.value.slot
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
  checked(match: Match<Layer>): Result | undefined {
    const checked = (this.#checked ??= new Map())
    if (!checked.has(match)) checked.set(match, checkParams(match, this.#journey.visit.params))
    return checked.get(match)
  }

  /** Passes over the rest of the current `route(path)` chain. */
  skipPlace(): void {
    while (this.#slot && this.#matches[this.#at]?.value.slot === this.#slot) this.#at++
    this.#variants?.skip(this.#slot)
  }

  #isStale(): boolean {
    const lookup = this.#lookup
    if (lookup === undefined) return true
    const { req, table } = this.#journey
    const isSameRequest = req.url === lookup.url && req.method === lookup.rawMethod
    if (isSameRequest && table.index.size === lookup.tableSize) return false
    if (this.#slot === undefined) return true
    const pending = this.#variants?.peek()
    // A new route comes after the variants that are waiting.
    if (isSameRequest && pending) return false
    // As in Express, a chain that has begun runs to its end.
    return (pending ?? this.#matches[this.#at])?.value.slot !== this.#slot
  }

  #rematch(): void {
    const previous = this.#lookup
    const { matches, path } = (this.#lookup = lookUp(
      this.#journey.table,
      this.#journey.req,
      !previous,
    ))
    if (previous !== undefined && isSameRoute(previous, this.#lookup)) return
    this.#matches = this.#slot ? this.#stillToCome(matches, this.#slot) : matches
    this.#at = this.#untypedUntil = 0
    this.#variants = undefined
    if (path === undefined) throw new HttpError(400, 'The request target is malformed or ambiguous')
  }

  #stillToCome(matches: readonly Match<Layer>[], { position }: Slot): Match<Layer>[] {
    if (this.#variants) this.#spent = [...this.#spent, ...this.#variants.taken()]
    return matches.filter(
      ({ value }) => value.slot.position > position && !this.#spent.includes(value),
    )
  }

  /** An error goes to mounts, and to the rest of the chain that it came from. */
  #skipsOnError({ slot }: Layer): boolean {
    if (slot.route === undefined || slot === this.#slot) return false
    // If an error handler recovers, this route might have been the right one.
    this.misses.hasRouted = true
    return true
  }

  #admits(match: Match<Layer>): boolean {
    const layer = match.value
    if (layer.admitsAll) return true
    if (!takesMethod(layer, this.#lookup!.method)) return this.#miss(match, 'method')
    if (layer.checkParams && !this.checked(match)) return false
    const { req, res } = this.#journey
    return isConsumed(req, res, layer.consumes) || this.#miss(match, 'consumes')
  }

  #miss(match: Match<Layer>, reason: Miss['reason']): false {
    // As in Express, a broken escape is an error whether or not the route would have run.
    if (match.keys.length > 0 && this.path.includes('%')) paramsOf(match)
    this.misses.add({ match, reason, path: this.path, method: this.#lookup!.method })
    return false
  }

  /** Ranks `first` and the variants that follow it, unless none of them is typed. */
  #negotiates(first: Match<Layer>): boolean {
    if (first.value.variantKey === undefined || this.#at <= this.#untypedUntil) return false
    const end = this.#endOfVariants(first.value)
    if (end !== undefined) this.#rank(first, end)
    return end !== undefined
  }

  #rank(first: Match<Layer>, end: number): void {
    const { req, res, table, inherited } = this.#journey
    const variants = [first]
    let ranker = AcceptRanker.EMPTY.with(first.value.offer ?? inherited?.offer)
    while (this.#at < end) {
      const match = this.#matches[this.#at++]!
      if (!this.#admits(match)) continue
      variants.push(match)
      ranker = ranker.with(match.value.offer ?? inherited?.offer)
    }
    const { formatParam, lenientAccept } = table.settings
    let ranking = ranker.rank(readAccept(req, res, formatParam))
    if (ranking.length === 0 && lenientAccept) ranking = ranker.rank('*/*').slice(0, 1)
    this.#variants = new Variants(variants, ranking)

    // Once a route has run, nothing needs explaining. A mount or an `all` may lead to none.
    if (ranking.length === 0 || first.value.method === ALL) {
      for (const match of this.#variants.refused()) this.#miss(match, 'accept')
    }
  }

  /** Where the run of variants that begins with `first` ends, if any of them is typed. */
  #endOfVariants(first: Layer): number | undefined {
    let isTyped = first.offer !== undefined
    let end = this.#at
    for (let i = end; i < this.#matches.length; i++) {
      const layer = this.#matches[i]!.value
      if (!takesMethod(layer, this.#lookup!.method)) continue
      if (layer.checkParams && !this.checked(this.#matches[i]!)) continue
      if (layer.variantKey === first.variantKey) {
        isTyped ||= layer.offer !== undefined
        end = i + 1
      } else if (
        layer.consumes?.matches(this.#journey.req.headers?.['content-type'] ?? '') ??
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
