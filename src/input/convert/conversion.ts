// The state kept while one input (path parameters, query or body) is converted to the types that
// its schema expects. A "trial" is a test run of a `z.preprocess(fn, schema)`, which shows whether
// `fn` needs the value as it was sent (`'5'`) or the converted value (`5`).
import type { Issue } from '../../schema/standard.js'
import type { Trial } from '../../schema/zod.js'
import { clientError } from '../../values/error.js'
import { RejectedValue } from './scalars.js'

/** A position in the input, as a linked list of keys. The root is `undefined`. */
export type InputPath = { readonly parent: InputPath; readonly key: string | number } | undefined

function keysInPath(path: InputPath): (string | number)[] {
  const keys = []
  for (let step = path; step; step = step.parent) keys.push(step.key)
  return keys.reverse()
}

/**
 * The validation issue for a value that can't be converted. `path` is computed on demand, since
 * there may be many issues and only the first few are reported.
 */
class ConversionIssue implements Issue {
  readonly message: string
  readonly #path: InputPath

  constructor(message: string, path: InputPath) {
    this.message = message
    this.#path = path
  }

  get path(): (string | number)[] {
    return keysInPath(this.#path)
  }
}

/**
 * The outcomes of the async trials at one position in the input. `inner` holds the outcomes for the
 * properties or items of the value at that position.
 */
interface Trials {
  readonly settled: Map<string, Trial>
  inner?: Map<string | number, Trials>
}

/** The result of a conversion. Use `value` only if `issues` is empty. */
export interface Converted {
  readonly value: unknown
  readonly issues: readonly Issue[]
}

const MAX_DEPTH_COST = 500_000

/** Collects the issues and the async trials of one conversion, and enforces its limits. */
export class Conversion {
  issues: Issue[] = []
  /** The async trials that have not settled yet. */
  pending: Promise<unknown>[] = []
  #trials: Trials | undefined
  readonly #jsonLimit: number
  #jsonSize = 0
  #depthCost = 0
  #skipsTrials = false

  constructor(jsonLimit: number = Infinity) {
    this.#jsonLimit = jsonLimit
  }

  /**
   * Adds the size of a field's JSON text to the total, and throws a 413 once the total exceeds
   * `#jsonLimit`. Parsed JSON uses many times its size in memory, so a form's fields may contain no
   * more JSON than is allowed in a JSON body.
   */
  countJson(text: string): void {
    this.#jsonSize += Buffer.byteLength(text)
    if (this.#jsonSize <= this.#jsonLimit) return
    throw clientError(
      413,
      `The fields have more than ${this.#jsonLimit} bytes of JSON, which is the limit`,
    )
  }

  reject(path: InputPath, message: string): undefined {
    this.issues.push(new ConversionIssue(message, path))
  }

  /**
   * Whether a trial may run. Trials of deeply nested values are slow, so the caller passes a
   * `depthCost` that grows with the nesting. Such trials are refused once the costs for this input
   * add up to more than `MAX_DEPTH_COST`.
   */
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

  /** The outcome of an async trial, if an earlier pass of `run` has waited for it. */
  settledTrial(path: InputPath, id: string): Trial | undefined {
    return this.#trials && this.#trialsAt(path).settled.get(id)
  }

  awaitTrial(path: InputPath, id: string, trial: Promise<Trial>): void {
    const { settled } = this.#trialsAt(path)
    this.pending.push(trial.then((outcome) => settled.set(id, outcome)))
  }

  /**
   * Finds or creates the `Trials` for a position in the input. They form a tree, because one map
   * keyed by strings such as `a.b.0` would copy a long property name for every item under it.
   */
  #trialsAt(path: InputPath): Trials {
    if (!path) return (this.#trials ??= { settled: new Map() })
    const inner = (this.#trialsAt(path.parent).inner ??= new Map())
    if (!inner.has(path.key)) inner.set(path.key, { settled: new Map() })
    return inner.get(path.key)
  }

  /** Returns the value. If it is a `RejectedValue`, records its message as an issue instead. */
  accept(path: InputPath, value: unknown): unknown {
    return value instanceof RejectedValue ? this.reject(path, value.message) : value
  }

  /**
   * Runs `walk`, which converts the input synchronously. If it started any async trials, waits for
   * them and runs it again with their outcomes.
   */
  run(walk: () => unknown): Converted | Promise<Converted> {
    const value = walk()
    if (this.pending.length === 0) return { value, issues: this.issues }
    this.issues = []
    this.#jsonSize = this.#depthCost = 0
    return Promise.all(this.pending.splice(0)).then(() => this.run(walk))
  }
}
