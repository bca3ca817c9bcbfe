import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { pathOf } from '../match/target.js'
import { Menu, type Choice } from '../negotiate/menu.js'
import type { Req, Res } from '../respond/exchange.js'
import { isConsumed, readAccept } from '../respond/vary.js'
import { HttpError } from '../values/http-error.js'
import { methodOf } from './method.js'
import type { Miss } from './mismatch.js'
import { ALL, takesMethod, type Entry, type Place, type Table } from './table.js'
import { Variants } from './variants.js'

const NONE: readonly never[] = []

/**
 * Decides which entry runs next for one request in one router: matches go in the order of
 * registration, except that variants go in the client's. It decides step by step, because any
 * function may change the URL, the method or the headers.
 */
export class Itinerary {
  /** The negotiated type of the entry that `next` gave last. */
  choice: Choice | undefined = undefined
  /** Whether a route has had its chance, so that an unanswered request is simply not found. */
  hasRouted = false
  misses: Miss[] | undefined = undefined
  /** The path that is being routed. */
  path = ''

  readonly #table: Table
  readonly #req: Req
  readonly #res: Res
  /** The type of the mount above, which untyped entries take on. */
  readonly #inherited: Choice | undefined

  // What the matches were found for.
  #url: string | undefined = undefined
  #rawMethod = ''
  #method = ''
  #tableSize = 0

  #matches: readonly Match<Entry>[] = NONE
  #at = 0
  /** Up to here, the matches are known to need no negotiation. */
  #untypedUntil = 0
  #place: Place | undefined = undefined

  #variants: Variants | undefined = undefined
  /** Variants that ran out of order before a rewrite, and must not run again. */
  #spent: readonly Entry[] = NONE

  constructor(table: Table, req: Req, res: Res, inherited: Choice | undefined) {
    this.#table = table
    this.#req = req
    this.#res = res
    this.#inherited = inherited
  }

  /** The next entry to run. It throws a client's error, and can be asked again after that. */
  next(isFailing: boolean): Match<Entry> | undefined {
    for (;;) {
      if (this.#isStale()) this.#rematch()
      let match = this.#variants?.peek()
      if (match !== undefined) {
        const choice = this.#variants!.take()
        if (isFailing && this.#skipsOnError(match.value)) continue
        this.choice = match.value.offer ? choice : this.#inherited
      } else {
        if (this.#at === this.#matches.length) return undefined
        match = this.#matches[this.#at++]!
        if (isFailing && this.#skipsOnError(match.value)) continue
        if (!this.#admits(match) || this.#negotiates(match)) continue
        this.choice = this.#inherited
      }
      this.#place = match.value.place
      if (match.value.method !== ALL) this.hasRouted = true
      return match
    }
  }

  /** Passes over the rest of the current `route(path)` chain. */
  skipPlace(): void {
    while (this.#place && this.#matches[this.#at]?.value.place === this.#place) this.#at++
    this.#variants?.skip(this.#place)
  }

  #isStale(): boolean {
    const { url, method } = this.#req
    const isSameRequest = url === this.#url && method === this.#rawMethod
    if (isSameRequest && this.#table.index.size === this.#tableSize) return false
    if (this.#place === undefined) return true
    const pending = this.#variants?.peek()
    // A new route comes after the variants that are waiting.
    if (isSameRequest && pending) return false
    // As in Express, a chain that has begun runs to its end.
    return (pending ?? this.#matches[this.#at])?.value.place !== this.#place
  }

  #rematch(): void {
    const req = this.#req
    const { index } = this.#table
    const path = typeof req.url === 'string' ? pathOf(req.url, req.originalUrl!) : undefined
    this.#url = req.url
    const isSameRoute = path === this.path && req.method === this.#rawMethod
    if (isSameRoute && index.size === this.#tableSize) return

    // No route matches the empty path, but error handlers without a path do.
    this.path = path ?? ''
    this.#rawMethod = req.method
    this.#method = methodOf(req)
    this.#tableSize = index.size
    const matches = path === undefined ? index.find('').filter(isPathless) : index.find(path)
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
    this.hasRouted = true
    return true
  }

  #admits(match: Match<Entry>): boolean {
    if (match.value.admitsAll) return true
    if (!takesMethod(match.value, this.#method)) return this.#miss(match, 'method')
    return isConsumed(this.#req, this.#res, match.value.consumes) || this.#miss(match, 'consumes')
  }

  #miss(match: Match<Entry>, reason: Miss['reason']): false {
    // As in Express, a broken escape is an error whether or not the route would have run.
    if (match.keys.length > 0 && this.path.includes('%')) paramsOf(match)
    const miss = { match, reason, path: this.path, method: this.#method }
    if (this.misses) this.misses.push(miss)
    else this.misses = [miss]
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
    const variants = [first]
    let menu = Menu.EMPTY.with(first.value.offer ?? this.#inherited?.offer)
    while (this.#at < end) {
      const match = this.#matches[this.#at++]!
      if (!this.#admits(match)) continue
      variants.push(match)
      menu = menu.with(match.value.offer ?? this.#inherited?.offer)
    }
    const { formatParam, lenientAccept } = this.#table.settings
    let ranking = menu.rank(readAccept(this.#req, this.#res, formatParam))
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
      if (!takesMethod(entry, this.#method)) continue
      if (entry.variantKey === first.variantKey) {
        isTyped ||= entry.offer !== undefined
        end = i + 1
      } else if (entry.consumes?.matches(this.#req.headers['content-type'] ?? '') ?? true) {
        break
      }
    }
    if (isTyped) return end
    this.#untypedUntil = end
    return undefined
  }
}

function isPathless({ value }: Match<Entry>): boolean {
  return value.place.route === undefined && value.place.paths[0] === '/'
}
