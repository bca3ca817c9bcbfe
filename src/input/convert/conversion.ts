import type { Issue } from '../../schema/standard.js'
import { refusal } from '../../values/error.js'
import type { Trial } from '../../schema/zod.js'
import { Refusal } from './scalars.js'

/** A place in the input. The whole of it is `undefined`. */
export type Path = { readonly parent: Path; readonly key: string | number } | undefined

export function keysOf(path: Path): (string | number)[] {
  return path ? [...keysOf(path.parent), path.key] : []
}

/** The converted input, unless it has issues. */
export interface Converted {
  readonly value: unknown
  readonly issues: readonly Issue[]
}

/** What one input's conversion has found so far. */
export class Conversion {
  issues: Issue[] = []
  /** The trials of async preprocessors that have settled, and those that are yet to. */
  trials: Map<string, Trial> | undefined
  pending: Promise<unknown>[] = []
  readonly #jsonLimit: number
  #jsonSize = 0

  constructor(jsonLimit: number = Infinity) {
    this.#jsonLimit = jsonLimit
  }

  /** Parsed JSON takes many times its size, so a form gets no more of it than a JSON body may have. */
  countJson(text: string): void {
    this.#jsonSize += Buffer.byteLength(text)
    if (this.#jsonSize <= this.#jsonLimit) return
    throw refusal(
      413,
      `The fields have more than ${this.#jsonLimit} bytes of JSON, which is the limit`,
    )
  }

  refuse(path: Path, message: string): undefined {
    this.issues.push({ message, path: keysOf(path) })
  }

  /** Gives a value on, unless it is a refusal. */
  accept(path: Path, value: unknown): unknown {
    return value instanceof Refusal ? this.refuse(path, value.message) : value
  }

  /** A walk can't wait, so one that met an async preprocessor is made again once that has settled. */
  run(walk: () => unknown): Converted | Promise<Converted> {
    const value = walk()
    if (this.pending.length === 0) return { value, issues: this.issues }
    this.issues = []
    this.#jsonSize = 0
    return Promise.all(this.pending.splice(0)).then(() => this.run(walk))
  }
}
