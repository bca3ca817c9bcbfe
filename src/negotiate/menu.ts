import { format } from 'content-type'
import Negotiator from 'negotiator'
import { parseAccept } from './accept.js'
import type { MediaType } from './media-type.js'
import type { Offer } from './offer.js'
import { remember } from './remember.js'
import { standInFor, tidyAccept } from './tidy.js'

/** The type that negotiation settled on for a typed route or mount. */
export interface Choice {
  readonly type: MediaType
  readonly offer: Offer
  /** All that the client could have had instead, from this variant or another. */
  readonly menu: Menu
}

/** One acceptable variant: its place on the menu and, unless it is untyped, its best type. */
export interface Ranked {
  readonly index: number
  readonly choice: Choice | undefined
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
 * by `with`, so a request finds remembered rankings without building a key.
 */
export class Menu {
  static readonly EMPTY = new Menu(undefined, undefined)

  readonly #shorter: Menu | undefined
  /** The last variant's offer; `undefined` for an untyped one. */
  readonly #last: Offer | undefined
  readonly #longer = new Map<Offer | undefined, Menu>()
  #types: readonly MediaType[] | undefined

  /** The acceptable variants for an `Accept` header, best first. */
  readonly rank = remember((accept) => this.#rankTidy(tidyAccept(parseAccept(accept), this.types)))
  readonly #rankTidy = remember((accept) => this.#negotiate(accept))

  private constructor(shorter: Menu | undefined, last: Offer | undefined) {
    this.#shorter = shorter
    this.#last = last
  }

  get types(): readonly MediaType[] {
    return (this.#types ??= this.#offers().flatMap((offer) => offer?.types ?? []))
  }

  with(offer: Offer | undefined): Menu {
    let menu = this.#longer.get(offer)
    if (menu === undefined) this.#longer.set(offer, (menu = new Menu(this, offer)))
    return menu
  }

  #offers(): (Offer | undefined)[] {
    const offers = [this.#last]
    for (let menu = this.#shorter!; menu.#shorter; menu = menu.#shorter) offers.push(menu.#last)
    return offers.reverse()
  }

  #negotiate(accept: string): readonly Ranked[] {
    const negotiator = new Negotiator({ headers: { accept } })
    const named = new Set(accept.split(',').map((member) => member.split(';', 1)[0]))
    // What a client says of one spelling holds for the type: no wildcard lets in the other.
    const candidates = this.#candidates().filter(
      ({ choice, spellings }) =>
        named.has(choice?.type.essence) || !spellings.some((type) => named.has(type.essence)),
    )
    const byProbe = new Map(candidates.map((candidate) => [candidate.probe, candidate]))
    const accepted = negotiator.mediaTypes([...byProbe.keys()]).map((probe) => byProbe.get(probe)!)
    const untyped = candidates.filter((candidate) => candidate.choice === undefined)

    const best = new Map<number, Ranked>()
    for (const { index, choice } of [...accepted, ...untyped]) {
      if (!best.has(index)) best.set(index, { index, choice })
    }
    return [...best.values()]
  }

  #candidates(): Candidate[] {
    let serial = 0
    const probeFor = (essence: string, parameters?: MediaType['parameters']): string =>
      format({ type: essence, parameters: { ...parameters, 'x-serial': String(serial++) } })

    return this.#offers().flatMap((offer, index): Candidate[] => {
      if (!offer) return [{ index, choice: undefined, probe: probeFor(UNTYPED), spellings: [] }]
      return offer.formats.flatMap((spellings) =>
        spellings.map((type) => ({
          index,
          choice: { type, offer, menu: this },
          probe: probeFor(standInFor(type), type.parameters),
          spellings,
        })),
      )
    })
  }
}

/** The best of one offer's types for an `Accept` header, else its first. */
export function bestOf(offer: Offer, accept: string): Choice {
  const menu = Menu.EMPTY.with(offer)
  return menu.rank(accept)[0]?.choice ?? { type: offer.types[0]!, offer, menu }
}
