import {
  stepOf,
  tables,
  type Dialect,
  type Layer,
  type Settings,
  type Step,
} from '../dispatch/table.js'
import { guards, guardStep, guardUntilPassed } from '../guards/step.js'
import type { Callback, Req } from '../http/message.js'
import { bodyReader } from '../input/body.js'
import type { Shape } from '../input/convert/shape.js'
import { missingParams, paramsValidator, queryReader, useCheckedParams } from '../input/url.js'
import { InputValidator } from '../input/validator.js'
import { OneTimeWarning } from '../messages/warning.js'
import { streamedLimit } from '../options/body-limit.js'
import { refuseCrossSite } from '../options/form/cross-site.js'
import { LazyForm } from '../options/form/lazy.js'
import { languageReader } from '../options/languages.js'
import { withAllParams } from '../options/params/guards.js'
import { HeldQueryErrors } from '../options/query/held-errors.js'
import { resJsonFilter } from '../options/returns/res-json.js'
import type { SetupStep } from '../respond/context.js'
import { isEvents } from '../respond/representation.js'
import { statusSetter, withoutStatus } from '../respond/status.js'
import { addSignal } from '../respond/stream/signal.js'
import type { Schema } from '../schema/standard.js'
import { then } from '../values/then.js'
import type { Declaration } from './arguments.js'
import { signatureOf } from './signature.js'
import type { RouteOptions } from './types/options.js'

/**
 * Gives each function its role, which, as in connect, goes by the parameters that it declares.
 * A mount has no handler, and so no `policies` for one.
 */
export function stepsOf(
  functions: readonly Callback[],
  owner: string,
  policies: Dialect['handler'] | undefined,
): Step[] {
  // Express never calls a function of more than four.
  const callable = functions.filter((fn) => fn.length <= 4)
  const handler = policies ? callable.findLastIndex((fn) => fn.length < 4) : -1
  return callable.map((fn, i) => {
    // A guard is never the handler, which could fall through.
    if (guards.has(fn)) return guardStep(fn, owner)
    if (i < handler) warnIfDeadEnd(fn, owner)
    if (i !== handler) return stepOf(fn, fn.length === 4 ? 'error handler' : 'middleware', owner)
    const signature = signatureOf(fn)
    return { fn, role: 'handler', owner, signature, policy: policies![signature] }
  })
}

const noNextWarning = new OneTimeWarning('COPPERHEAD_NO_NEXT')

function warnIfDeadEnd(fn: Callback, owner: string): void {
  if (!['req', 'res'].includes(signatureOf(fn))) return
  noNextWarning.give(
    `The middleware ${fn.name && `${fn.name} `}of ${owner} doesn't take next, so a request that ` +
      'it lets in would hang. Declare next and call it, or write guard((req) => isAllowed).',
    fn,
  )
}

/** Adds the router's own steps to a route's: one for each option that it uses, and no other. */
export function withSetupSteps(
  steps: readonly Step[],
  { options, ownOptions, offer, consumes }: Declaration,
  settings: Settings,
  owner: string,
  isRoute: boolean,
): Step[] {
  const { params, query, body, returns, status } = options
  const form = settings.form instanceof LazyForm ? settings.form : undefined
  const checkerFor = (place: 'query' | 'body', schema: typeof query): InputValidator | undefined =>
    schema === true ? undefined : new InputValidator(schema!, place, owner)
  const asSteps = (...functions: (Callback | false | undefined)[]): Step[] =>
    functions.flatMap((fn) => (fn ? stepOf(fn, 'setup', owner) : []))

  // A mounted router inherits no option.
  const languages = !steps.some(({ fn }) => tables.has(fn)) && settings.languages
  const offersEvents = (offer ?? (isRoute ? settings.types : undefined))?.types.some(isEvents)

  // Under Express even a handler that takes only `req` can get at `res`, though few do.
  const takesRes = steps.some(({ role, signature }) => role === 'handler' && signature !== 'req')
  const filterForHandler = returns && resJsonFilter(owner, takesRes ? 'checked' : 'filtered')
  const hasMiddleware = steps.some(
    ({ role, wraps }) => role === 'middleware' && !guards.has(wraps!),
  )
  const filterBefore = returns && resJsonFilter(owner, hasMiddleware ? 'filtered' : 'unchecked')

  // An error handler that calls `next()` leads back into the route, past a step that failed or was
  // skipped. So the first steps, and guards, stand after each such handler too, and run there if they
  // have not passed.
  const last = steps.findLastIndex(({ role }) => role !== 'error handler')
  const recovers = ({ role }: Step, i: number): boolean => role === 'error handler' && i < last
  const once = (fn: Callback | false | undefined): SetupStep | undefined =>
    !fn ? undefined : steps.some(recovers) ? untilPassed(fn) : (fn as SetupStep)

  const isSearch = form?.place === 'query'
  const readQuery = once(isSearch ? form.read : query && queryReader(checkerFor('query', query)))
  const leadingGuards = [...steps, undefined].findIndex((step) => !step || !guards.has(step.wraps!))
  const held = readQuery && leadingGuards > 0 ? new HeldQueryErrors() : undefined
  const lastMiddleware = steps.findLastIndex(({ role }) => role === 'middleware')
  const gate = isSearch && lastMiddleware !== -1 ? onlyIfAdmitted(form.onError) : undefined

  const first = asSteps(
    once(options.form && refuseCrossSite),
    once(languages && languageReader(languages, isRoute)),
    once(offersEvents && addSignal),
    once(params && useCheckedParams),
    held ? held.hold(readQuery!) : readQuery,
    (last > 0 || body) && once(filterBefore),
  )
  // After the route's middleware, so that a guard runs before an upload is read.
  const beforeHandler = asSteps(
    form?.place === 'body'
      ? form.read
      : body &&
          bodyReader({
            validator: checkerFor('body', body),
            consumes,
            owner,
            limit: settings.bodyLimit,
          }),
    !body && ownOptions.bodyLimit !== undefined && streamedLimit(ownOptions.bodyLimit),
    // Again, in front of whatever the route's middleware has wrapped `res.json` in.
    filterForHandler,
    status !== undefined && statusSetter(status),
  )

  const all = [...first]
  const repeated = [...first]
  for (const [i, given] of steps.entries()) {
    const shielded =
      held && i < leadingGuards ? guardStep(given.wraps!, owner, (fn) => held.shield(fn)) : given
    const step = fitted(shielded, options, i > last)
    if (i === last) all.push(...beforeHandler)
    const isRepeated =
      guards.has(step.wraps!) && steps.some((later, j) => j > i && recovers(later, j))
    const own = [
      ...(isRepeated ? guardUntilPassed(step) : [step]),
      ...asSteps(i === lastMiddleware && gate?.admit, i === leadingGuards - 1 && held?.raise),
    ]
    if (isRepeated) repeated.push(...own)
    all.push(...own, ...(recovers(step, i) ? repeated : []))
  }
  return form ? [...all, stepOf(gate?.onError ?? form.onError, 'error handler', owner)] : all
}

/** A search form shows its fields and their choices, so it is only for a request that has passed the route's middleware. */
function onlyIfAdmitted(showForm: Callback): { admit: SetupStep; onError: Callback } {
  const admitted = new WeakSet<Req>()
  return {
    admit({ req }) {
      admitted.add(req)
      return () => admitted.delete(req)
    },
    onError: (error, req, res, next) =>
      admitted.has(req) ? showForm(error, req, res, next) : next(error),
  }
}

/** A step of the user's, as it must run under a route's options. */
function fitted(step: Step, { params, status }: RouteOptions, isAfterHandler: boolean): Step {
  if (params && guards.has(step.wraps!)) return withAllParams(step, params)
  if (status === undefined || !isAfterHandler) return step
  return { ...step, fn: withoutStatus(step.fn, status), wraps: step.fn }
}

/** A step that does nothing for a request that has passed it, until that leaves the route. */
function untilPassed(setUp: Callback): SetupStep {
  const passed = new WeakSet<Req>()
  return (context) => {
    const { req } = context
    if (passed.has(req)) return undefined
    return then(setUp(context) as ReturnType<SetupStep>, (undo) => {
      if (typeof undo === 'object') return undo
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
): Layer['validateParams'] {
  return params && paramsValidator(new InputValidator(params, 'params', owner), owner)
}

/** Many routes share one schema, which its library would otherwise write out for each at start-up. */
const paramsShapes = new WeakMap<Schema, Shape>()

export function warnOfMissingParams(params: Schema, { method, slot }: Layer): void {
  const shape = paramsShapes.get(params) ?? new InputValidator(params, 'params', '').shape
  if (!shape) return
  paramsShapes.set(params, shape)
  for (const { keys, source } of slot.patterns) {
    const missing = missingParams(
      params,
      shape,
      keys.map(({ name }) => name),
    )
    if (missing.length === 0) continue
    process.emitWarning(
      `${method} ${source} can never match: its params schema needs ${missing.map((name) => `'${name}'`).join(' and ')}, ` +
        "which the path lacks. For a mount's parameter, write createRouter({ mergeParams: true }).",
      { code: 'COPPERHEAD_MISSING_PARAM' },
    )
  }
}
