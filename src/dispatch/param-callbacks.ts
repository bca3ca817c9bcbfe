import type { Callback, Res } from '../http/message.js'
import type { Params } from '../match/params.js'
import { stepOf, type Step } from './steps.js'
import type { Next, RoutedReq } from './table.js'

/**
 * The result of one parameter's callbacks: the parameter's value before they ran (`given`) and
 * after (`value`), and the argument that the last of them passed to `next` (`signal`).
 */
interface Outcome {
  readonly given: Params[string]
  value: Params[string]
  signal: unknown
}

/**
 * Runs the `router.param` callbacks for one request. As long as a parameter's value stays the same,
 * its callbacks run only once, however many routes match.
 */
export class ParamCallbacks {
  /**
   * The calls still to be made. The generator yields each callback, wrapped as a `Step` for the
   * router to call, and is resumed with what that callback passed to `next`. It stops at the first
   * such value that is truthy, and returns it.
   */
  calls: Generator<Step, unknown, unknown> | undefined
  /**
   * An error that the request already had before the callbacks ran. It is set aside while they run,
   * and becomes the request's error again afterwards.
   */
  heldError: unknown

  readonly #req: RoutedReq
  readonly #callbacks: ReadonlyMap<string, readonly Callback[]>
  readonly #outcomes = new Map<string, Outcome>()

  constructor(req: RoutedReq, callbacks: ReadonlyMap<string, readonly Callback[]>) {
    this.#req = req
    this.#callbacks = callbacks
  }

  begin(names: readonly string[], error: unknown): void {
    this.calls = this.#callsFor(names)
    this.heldError = error
  }

  *#callsFor(names: readonly string[]): Generator<Step, unknown, unknown> {
    const req = this.#req
    for (const name of names) {
      const given = req.params?.[name]
      if (given === undefined || !this.#callbacks.has(name)) continue

      let outcome = this.#outcomes.get(name)
      if (outcome && (outcome.given === given || (outcome.signal && outcome.signal !== 'route'))) {
        req.params![name] = outcome.value
      } else {
        this.#outcomes.set(name, (outcome = { given, value: given, signal: undefined }))
        for (const callback of this.#callbacks.get(name)!) {
          const fn: Callback = (_: RoutedReq, res: Res, next: Next) =>
            callback(req, res, next, given, name)
          outcome.signal = yield { ...stepOf(fn, 'callback', `:${name}`), wraps: callback }
          outcome.value = req.params?.[name] as Params[string]
          if (outcome.signal) break
        }
      }
      if (outcome.signal) return outcome.signal
    }
    return undefined
  }
}
