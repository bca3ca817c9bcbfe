import type { Issue } from '../../schema/standard.js'
import type { Trial } from '../../schema/zod.js'
import { clientError } from '../../values/error.js'
import { Refusal } from './scalars.js'

/** A place in the input. The whole of it is `undefined`. */
export type Path = { readonly parent: Path; readonly key: string | number } | undefined

function keysOf(path: Path): (string | number)[] {
  const keys = []
  for (let step = path; step; step = step.parent) keys.push(step.key)
  return keys.reverse()
}

/** A value that can't be converted. Its keys are listed on demand, since few of many issues are shown. */
class ConversionIssue implements Issue {
  readonly message: string
  readonly #path: Path

  constructor(message: string, path: Path) {
    this.message = message
    this.#path = path
  }

  get path(): (string | number)[] {
    return keysOf(this.#path)
  }
}

/** The settled trials of the async preprocessors at one path, and the same for the paths inside it. */
interface Trials {
  readonly settled: Map<string, Trial>
  inner?: Map<string | number, Trials>
}

/** The converted input, unless it has issues. */
export interface Converted {
  readonly value: unknown
  readonly issues: readonly Issue[]
}

const MAX_DEPTH_COST = 500_000

/** What one input's conversion has found so far. */
export class Conversion {
  issues: Issue[] = []
  /** The trials of async preprocessors that are yet to settle. */
  pending: Promise<unknown>[] = []
  #trials: Trials | undefined
  readonly #jsonLimit: number
  #jsonSize = 0
  #depthCost = 0
  #skipsTrials = false

  constructor(jsonLimit: number = Infinity) {
    this.#jsonLimit = jsonLimit
  }

  /** Parsed JSON takes many times its size, so a form gets no more of it than a JSON body may have. */
  countJson(text: string): void {
    this.#jsonSize += Buffer.byteLength(text)
    if (this.#jsonSize <= this.#jsonLimit) return
    throw clientError(
      413,
      `The fields have more than ${this.#jsonLimit} bytes of JSON, which is the limit`,
    )
  }

  refuse(path: Path, message: string): undefined {
    this.issues.push(new ConversionIssue(message, path))
  }

  /** Whether to try a preprocessor on a value. For deeply nested ones there is only so much time. */
  mayTry(depthCost: number): boolean {
    if (this.#skipsTrials) return false
    return depthCost === 0 || (this.#depthCost += depthCost) <= MAX_DEPTH_COST
  }

  withoutTrials<Result>(walk: () => Result): Result {
    const before = this.#skipsTrials
    this.#skipsTrials = true
    const result = walk()
    this.#skipsTrials = before
    return result
  }

  /** The outcome of an async preprocessor at a path, if an earlier walk has waited for it. */
  settledTrial(path: Path, id: string): Trial | undefined {
    return this.#trials && this.#trialsAt(path).settled.get(id)
  }

  awaitTrial(path: Path, id: string, trial: Promise<Trial>): void {
    const { settled } = this.#trialsAt(path)
    this.pending.push(trial.then((outcome) => settled.set(id, outcome)))
  }

  /** A tree, because a whole path as a key would repeat a long name for each item under it. */
  #trialsAt(path: Path): Trials {
    if (!path) return (this.#trials ??= { settled: new Map() })
    const inner = (this.#trialsAt(path.parent).inner ??= new Map())
    if (!inner.has(path.key)) inner.set(path.key, { settled: new Map() })
    return inner.get(path.key)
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
    this.#jsonSize = this.#depthCost = 0
    return Promise.all(this.pending.splice(0)).then(() => this.run(walk))
  }
}
