// Ranks variants by the `Accept` header. Variants are routes (or `use` calls) with the same method
// and path, among which the client chooses. Each has an `Offer`, the media types that it declares,
// or is "untyped" if it declares none.
import { format } from 'content-type'
import Negotiator from 'negotiator'
import { parseAccept } from './accept.js'
import type { MediaType } from './media-type.js'
import { memoize } from './memoize.js'
import type { Offer } from './offer.js'
import { standInFor, tidyAccept } from './tidy.js'

/** The media type that negotiation chose for a route or `use` that declares types. */
export interface NegotiatedType {
  readonly type: MediaType
  readonly offer: Offer
  /**
   * The ranker that made the choice. Its `types` lists the media types of all the variants that
   * were compared, not only those of the chosen one.
   */
  readonly ranker: AcceptRanker
}

/**
 * A variant that the client accepts. `index` is its position in the ranker's list of variants.
 * `negotiated` has its best media type, and is `undefined` if the variant is untyped.
 */
export interface Ranked {
  readonly index: number
  readonly negotiated: NegotiatedType | undefined
}

/**
 * One media type that one variant offers. If a format has several names (aliases), such as
 * `application/xml` and `text/xml`, each is a separate candidate.
 */
interface Candidate extends Ranked {
  /**
   * The media type as it is passed to the `negotiator` package. A serial number makes it unique, so
   * that each result can be mapped back to its candidate.
   */
  readonly probe: string
  readonly aliases: readonly MediaType[]
}

// The placeholder type of an untyped variant. Only `*/*` matches it.
const UNTYPED = 'x-untyped/x-untyped'

/**
 * Ranks a list of variants' offers by `Accept`. A ranker is built by starting from `EMPTY` and
 * calling `with` for each offer. The same sequence of offers always yields the same instance, so a
 * request finds that instance's cached rankings without building a cache key for the list.
 */
export class AcceptRanker {
  static readonly EMPTY = new AcceptRanker(undefined, undefined)

  readonly #shorter: AcceptRanker | undefined
  /** The last variant's offer; `undefined` for an untyped one. */
  readonly #last: Offer | undefined
  readonly #longer = new Map<Offer | undefined, AcceptRanker>()
  #types: readonly MediaType[] | undefined

  /** The acceptable variants for an `Accept` header, best first. */
  readonly rank = memoize((accept) => this.#rankTidy(tidyAccept(parseAccept(accept), this.types)))
  readonly #rankTidy = memoize((accept) => this.#negotiate(accept))

  private constructor(shorter: AcceptRanker | undefined, last: Offer | undefined) {
    this.#shorter = shorter
    this.#last = last
  }

  get types(): readonly MediaType[] {
    return (this.#types ??= this.#offers().flatMap((offer) => offer?.types ?? []))
  }

  with(offer: Offer | undefined): AcceptRanker {
    let ranker = this.#longer.get(offer)
    if (ranker === undefined) this.#longer.set(offer, (ranker = new AcceptRanker(this, offer)))
    return ranker
  }

  #offers(): (Offer | undefined)[] {
    const offers = [this.#last]
    for (let ranker = this.#shorter!; ranker.#shorter; ranker = ranker.#shorter)
      offers.push(ranker.#last)
    return offers.reverse()
  }

  #negotiate(accept: string): readonly Ranked[] {
    const negotiator = new Negotiator({ headers: { accept } })
    const named = new Set(accept.split(',').map((range) => range.split(';', 1)[0]))
    // If the client names one alias of a format, a wildcard doesn't match the others. For example,
    // `application/xml;q=0, */*` also rules out `text/xml`.
    const candidates = this.#candidates().filter(
      ({ negotiated, aliases }) =>
        named.has(negotiated?.type.essence) || !aliases.some((type) => named.has(type.essence)),
    )
    const byProbe = new Map(candidates.map((candidate) => [candidate.probe, candidate]))
    const accepted = negotiator.mediaTypes([...byProbe.keys()]).map((probe) => byProbe.get(probe)!)
    const untyped = candidates.filter((candidate) => candidate.negotiated === undefined)

    const best = new Map<number, Ranked>()
    for (const { index, negotiated } of [...accepted, ...untyped]) {
      if (!best.has(index)) best.set(index, { index, negotiated })
    }
    return [...best.values()]
  }

  #candidates(): Candidate[] {
    let serial = 0
    const probeFor = (essence: string, parameters?: MediaType['parameters']): string =>
      format({ type: essence, parameters: { ...parameters, 'x-serial': String(serial++) } })

    return this.#offers().flatMap((offer, index): Candidate[] => {
      if (!offer) return [{ index, negotiated: undefined, probe: probeFor(UNTYPED), aliases: [] }]
      return offer.formats.flatMap((aliases) =>
        aliases.map((type) => ({
          index,
          negotiated: { type, offer, ranker: this },
          probe: probeFor(standInFor(type), type.parameters),
          aliases,
        })),
      )
    })
  }
}

/**
 * The best of one offer's types for an `Accept` header, or its first type if none is acceptable.
 */
export function bestOf(offer: Offer, accept: string): NegotiatedType {
  const ranker = AcceptRanker.EMPTY.with(offer)
  return ranker.rank(accept)[0]?.negotiated ?? { type: offer.types[0]!, offer, ranker }
}
