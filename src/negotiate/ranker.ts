import { format } from 'content-type'
import Negotiator from 'negotiator'
import { parseAccept } from './accept.js'
import type { MediaType } from './media-type.js'
import { memoize } from './memoize.js'
import type { Offer } from './offer.js'
import { standInFor, tidyAccept } from './tidy.js'

/** The type that negotiation settled on for a typed route or mount. */
export interface NegotiatedType {
  readonly type: MediaType
  readonly offer: Offer
  /** All that the client could have had instead, from this variant or another. */
  readonly ranker: AcceptRanker
}

/** One acceptable variant: its index in the list and, unless it is untyped, its best type. */
export interface Ranked {
  readonly index: number
  readonly negotiated: NegotiatedType | undefined
}

/** One spelling of one type of one variant. */
interface Candidate extends Ranked {
  /** What `negotiator` is offered. It is unique, so that it leads back here. */
  readonly probe: string
  readonly spellings: readonly MediaType[]
}

// An untyped variant ranks as a type that only the widest range matches.
const UNTYPED = 'x-untyped/x-untyped'

/**
 * The offers of a list of variants, which it ranks by `Accept`. Equal lists are one object, reached
 * by `with`, so a request finds cached rankings without building a key.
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
    const named = new Set(accept.split(',').map((member) => member.split(';', 1)[0]))
    // What a client says of one spelling holds for the type: no wildcard lets in the other.
    const candidates = this.#candidates().filter(
      ({ negotiated, spellings }) =>
        named.has(negotiated?.type.essence) || !spellings.some((type) => named.has(type.essence)),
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
      if (!offer) return [{ index, negotiated: undefined, probe: probeFor(UNTYPED), spellings: [] }]
      return offer.formats.flatMap((spellings) =>
        spellings.map((type) => ({
          index,
          negotiated: { type, offer, ranker: this },
          probe: probeFor(standInFor(type), type.parameters),
          spellings,
        })),
      )
    })
  }
}

/** The best of one offer's types for an `Accept` header, else its first. */
export function bestOf(offer: Offer, accept: string): NegotiatedType {
  const ranker = AcceptRanker.EMPTY.with(offer)
  return ranker.rank(accept)[0]?.negotiated ?? { type: offer.types[0]!, offer, ranker }
}
