import type { Params } from '../match/params.js'
import type { Res } from '../respond/exchange.js'
import type { Callback, Next, RoutedReq } from './table.js'

/** What the callbacks made of one parameter, so that they run once a request for each value. */
export interface ParamOutcome {
  readonly given: Params[string]
  value: Params[string]
  signal: unknown
}

/** Yields middleware, is told what each passed to `next`, and returns the first such signal. */
export type ParamCalls = Generator<Callback, unknown, unknown>

export function* paramCalls(
  req: RoutedReq,
  names: readonly string[],
  callbacks: ReadonlyMap<string, readonly Callback[]>,
  outcomes: Map<string, ParamOutcome>,
): ParamCalls {
  for (const name of names) {
    const given = req.params?.[name]
    if (given === undefined || !callbacks.has(name)) continue

    let outcome = outcomes.get(name)
    if (outcome && (outcome.given === given || (outcome.signal && outcome.signal !== 'route'))) {
      req.params![name] = outcome.value
    } else {
      outcomes.set(name, (outcome = { given, value: given, signal: undefined }))
      for (const callback of callbacks.get(name)!) {
        outcome.signal = yield (_: RoutedReq, res: Res, next: Next) =>
          callback(req, res, next, given, name)
        outcome.value = req.params?.[name] as Params[string]
        if (outcome.signal) break
      }
    }
    if (outcome.signal) return outcome.signal
  }
  return undefined
}
