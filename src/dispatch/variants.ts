import type { Match } from '../match/path-index.js'
import type { Choice, Ranked } from '../negotiate/menu.js'
import type { Entry, Place } from './table.js'

/** A run of variants, to be tried in the client's order. */
export class Variants {
  readonly #matches: readonly Match<Entry>[]
  /** Shared between requests, so it is replaced rather than changed. */
  #ranking: readonly Ranked[]
  #taken = 0

  constructor(matches: readonly Match<Entry>[], ranking: readonly Ranked[]) {
    this.#matches = matches
    this.#ranking = ranking
  }

  /** The best variant that is left. */
  peek(): Match<Entry> | undefined {
    if (this.#taken === this.#ranking.length) return undefined
    return this.#matches[this.#ranking[this.#taken]!.index]
  }

  /** Moves past it, and gives its negotiated type. */
  take(): Choice | undefined {
    return this.#ranking[this.#taken++]!.choice
  }

  /** Drops what is left of one `route(path)` chain. */
  skip(place: Place | undefined): void {
    this.#ranking = this.#ranking.filter(
      ({ index }, rank) => rank < this.#taken || this.#matches[index]!.value.place !== place,
    )
  }

  taken(): Entry[] {
    return this.#ranking.slice(0, this.#taken).map(({ index }) => this.#matches[index]!.value)
  }

  refused(): Match<Entry>[] {
    const accepted = new Set(this.#ranking.map(({ index }) => index))
    return this.#matches.filter((_, index) => !accepted.has(index))
  }
}
