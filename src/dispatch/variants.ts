import type { Match } from '../match/path-index.js'
import type { NegotiatedType, Ranked } from '../negotiate/ranker.js'
import type { Layer, Slot } from './table.js'

/** A run of variants, to be tried in the client's order. */
export class Variants {
  readonly #matches: readonly Match<Layer>[]
  /** Shared between requests, so it is replaced rather than changed. */
  #ranking: readonly Ranked[]
  #taken = 0

  constructor(matches: readonly Match<Layer>[], ranking: readonly Ranked[]) {
    this.#matches = matches
    this.#ranking = ranking
  }

  /** The best variant that is left. */
  peek(): Match<Layer> | undefined {
    if (this.#taken === this.#ranking.length) return undefined
    return this.#matches[this.#ranking[this.#taken]!.index]
  }

  /** Moves past it, and gives its negotiated type. */
  take(): NegotiatedType | undefined {
    return this.#ranking[this.#taken++]!.negotiated
  }

  /** Drops what is left of one `route(path)` chain. */
  skip(slot: Slot | undefined): void {
    this.#ranking = this.#ranking.filter(
      ({ index }, rank) => rank < this.#taken || this.#matches[index]!.value.slot !== slot,
    )
  }

  taken(): Layer[] {
    return this.#ranking.slice(0, this.#taken).map(({ index }) => this.#matches[index]!.value)
  }

  refused(): Match<Layer>[] {
    const accepted = new Set(this.#ranking.map(({ index }) => index))
    return this.#matches.filter((_, index) => !accepted.has(index))
  }
}
