import { MIDDLEWARE } from '../dispatch/answering.js'
import { useCheckedParams } from '../dispatch/params.js'
import { tables, type Entry, type Settings, type Step } from '../dispatch/table.js'
import { bodyReader, lingering } from '../input/body.js'
import { Checker } from '../input/checker.js'
import { languageReader } from '../input/language.js'
import { paramsCheck } from '../input/params.js'
import { queryReader } from '../input/query.js'
import type { Preparation } from '../respond/exchange.js'
import { isEvents } from '../respond/representation.js'
import { addSignal } from '../respond/stream/signal.js'
import { then } from '../values/kind.js'
import type { Callback, Req } from '../values/message.js'
import type { Declaration } from './arguments.js'

/** Adds the router's own steps to a route's: one for each option that it uses, and no other. */
export function withPreparations(
  steps: readonly Step[],
  { options, offer, consumes }: Declaration,
  settings: Settings,
  owner: string,
  isRoute: boolean,
): Step[] {
  const { params, query, body } = options
  const checkerFor = (place: 'query' | 'body', schema: typeof query): Checker | undefined =>
    schema === true ? undefined : new Checker(schema!, place, owner)
  const asSteps = (...functions: (Callback | false | undefined)[]): Step[] =>
    functions.flatMap((fn) => (fn ? { fn, role: 'preparation', conduct: MIDDLEWARE, owner } : []))

  // A mounted router inherits no option.
  const languages = !steps.some(({ fn }) => tables.has(fn)) && settings.languages
  const offersEvents = (offer ?? (isRoute ? settings.types : undefined))?.types.some(isEvents)

  const setUp = [
    languages && languageReader(languages, isRoute),
    offersEvents && addSignal,
    params && useCheckedParams,
    body && lingering,
    query && queryReader(checkerFor('query', query)),
  ]
  // An error handler that calls `next()` leads back into the route, past a step that failed or was
  // skipped. So these steps stand after each such handler too, and run there if they have not passed.
  const last = steps.findLastIndex(({ role }) => role !== 'error handler')
  const recovers = ({ role }: Step, i: number): boolean => role === 'error handler' && i < last
  const first = asSteps(
    ...(steps.some(recovers) ? setUp.map((fn) => fn && untilPassed(fn)) : setUp),
  )
  // After the route's middleware, so that a guard runs before an upload is read.
  const beforeHandler = asSteps(
    body &&
      bodyReader({
        checker: checkerFor('body', body),
        consumes,
        owner,
        limit: settings.bodyLimit,
      }),
  )
  return first.concat(
    steps.flatMap((step, i) => {
      if (step.role === 'handler') return [...beforeHandler, step]
      return recovers(step, i) ? [step, ...first] : step
    }),
  )
}

/** A step that does nothing for a request that has passed it, until that leaves the route. */
function untilPassed(prepare: Callback): Preparation {
  const passed = new WeakSet<Req>()
  return (exchange) => {
    const { req } = exchange
    if (passed.has(req)) return undefined
    return then(prepare(exchange) as ReturnType<Preparation>, (undo) => {
      passed.add(req)
      return () => {
        passed.delete(req)
        if (undo) undo()
      }
    })
  }
}

export function paramsCheckOf(
  { options: { params } }: Declaration,
  owner: string,
): Entry['checkParams'] {
  return params && paramsCheck(new Checker(params, 'params', owner), owner)
}
