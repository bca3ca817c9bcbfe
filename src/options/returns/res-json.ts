// Applies the `returns` schema to data that a handler sends through Express's `res.json`,
// `res.jsonp` or `res.send`, instead of returning it. A filter wraps those methods for one route,
// and replaces the data with the schema's output.
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'
import { sharedKey } from '../../copies/shared.js'
import type { SetupStep } from '../../dispatch/steps.js'
import { canRespond, whenClosed } from '../../host/connection.js'
import { holdResponse } from '../../host/hold.js'
import { intercept, type Interceptor } from '../../host/intercept.js'
import { dropLateWrites } from '../../host/late-writes.js'
import type { Callback, Req, Res } from '../../http/message.js'
import type { SendContext } from '../../respond/context.js'
import { sendProblem } from '../../respond/problem/send-problem.js'
import { toError } from '../../values/error.js'
import { isData, type ResponseValidator } from './validator.js'

/**
 * The key under which `res` holds the active filter, which is the current route's. An earlier
 * filter is deactivated, but its wrappers stay on `res.json` and the other methods, because
 * middleware may have put its own wrappers around them.
 */
const FILTER = Symbol.for(sharedKey('filter'))

const SEND_METHODS = ['json', 'jsonp', 'send'] as const
const READ_EVENTS = ['data', 'readable', 'end']

type FilteredRes = Res &
  Partial<Record<(typeof SEND_METHODS)[number], Callback>> & {
    [FILTER]?: ResJsonFilter | undefined
  }
type ExpressReq = Req & { next?: (error: unknown) => void }

/**
 * How to treat a late `res.json` call: one that may come from the route's own code, after the
 * request has left the route.
 * - `unchecked`: don't validate. None of the route's functions that have run so far is given `res`,
 *   so the call is taken to come from other code.
 * - `filtered`: send the schema's output if the value is valid. Otherwise assume that other code
 *   made the call, and send the value unchanged.
 * - `checked`: like `filtered`, but an invalid value with a 2xx status causes a 500.
 */
type LateRule = 'unchecked' | 'filtered' | 'checked'

/**
 * Creates the function that a route runs for each request to wrap `res.json`, `res.jsonp` and
 * `res.send` in a validating filter.
 */
export function resJsonFilter(
  validator: ResponseValidator,
  owner: string,
  lateRule: LateRule,
): SetupStep {
  const writer = { role: 'handler', owner }
  return (context) => {
    const res: FilteredRes = context.res
    if (typeof res.json !== 'function') return undefined
    const filter = (res[FILTER] = new ResJsonFilter(context, validator, lateRule))
    for (const name of SEND_METHODS)
      if (res[name]) intercept(res, name, filter.interceptorFor(name))
    return () => {
      if (res[FILTER] === filter && lateRule !== 'unchecked' && canRespond(context)) {
        dropLateWrites(res, writer, false)
        context.runRest = (rest) => filter.outlastRoute(rest)
      }
      stopValidatingJson(res)
    }
  }
}

/**
 * Deactivates the current route's filter. Call it before sending a value that is already validated,
 * because the output of a transforming schema may fail a second validation.
 */
export function stopValidatingJson(res: FilteredRes): void {
  res[FILTER] = undefined
}

/**
 * Holds the filters of the routes that the request had already left when the current async context
 * began. Code that runs in this context can't belong to those routes, so these filters let its
 * `res.json` calls through without validating them.
 */
const exitedFilters = new AsyncLocalStorage<readonly ResJsonFilter[]>()
let outlastingCount = 0

class ResJsonFilter {
  readonly #context: SendContext
  readonly #validator: ResponseValidator
  readonly #lateRule: LateRule
  #outlastsRoute = false

  constructor(context: SendContext, validator: ResponseValidator, lateRule: LateRule) {
    this.#context = context
    this.#validator = validator
    this.#lateRule = lateRule
  }

  /**
   * Keeps filtering after the request has left the route. The handler may still call `res.json`,
   * and only the async context can tell that call from one made by a later route. So `rest`, which
   * passes the request on, runs in a context where `exitedFilters` includes this filter, and calls
   * from that context are not filtered. It is the later code that gets the special context, not the
   * handler, so that a call which has lost its context is still filtered.
   */
  outlastRoute(rest: () => void): void {
    const { req, res } = this.#context
    this.#outlastsRoute = true
    let isCounted = true
    outlastingCount++
    whenClosed(req, res, () => {
      // Disable the `AsyncLocalStorage` once no request needs it. Before Node 24, it slows every
      // promise in the process while it is enabled.
      if (isCounted && --outlastingCount === 0) exitedFilters.disable()
      isCounted = false
    })
    // Keep only this request's filters. The async context may belong to another request, if
    // middleware queued this request and then called its `next` while handling the other one.
    const earlier = exitedFilters.getStore()?.filter((filter) => filter.#context.res === res) ?? []
    exitedFilters.run([...earlier, this], () => {
      this.#bindReadEvents(req)
      rest()
    })
  }

  /**
   * Listeners for the `data`, `readable` and `end` events of `req` don't inherit the async context
   * of the code that added them, so a later route's `res.json` call from such a listener would be
   * mistaken for this route's. To prevent that, emit those events in the current context, as long
   * as all their listeners were added by code that runs after this route.
   */
  #bindReadEvents(req: Req): void {
    let isLaterCode = READ_EVENTS.every((event) => req.listenerCount(event) === 0)
    req.on('newListener', (event: string) => {
      if (READ_EVENTS.includes(event) && !exitedFilters.getStore()?.includes(this))
        isLaterCode = false
    })
    const emitInContext = AsyncResource.bind((emit: Callback, args: unknown[]) => emit(...args))
    intercept(req, 'emit', (emit, ...args) =>
      isLaterCode && READ_EVENTS.includes(args[0]) ? emitInContext(emit, args) : emit(...args),
    )
  }

  interceptorFor(name: (typeof SEND_METHODS)[number]): Interceptor {
    const res: FilteredRes = this.#context.res
    return (send, value, ...rest) => {
      const validate = (name !== 'send' || typeof value === 'object') && this.#validationFor(value)
      if (!validate) return send(value, ...rest)
      sendValidated(this.#context, validate, (output) => {
        // Deactivate first, or `res.send(object)`, which calls `res.json`, would validate twice.
        this.#outlastsRoute = false
        if (res[FILTER] === this) stopValidatingJson(res)
        send(output, ...rest)
      })
      return res
    }
  }

  /**
   * Returns a function that computes what to send instead of `value`, or `undefined` if `value` can
   * be sent unchanged.
   */
  #validationFor(value: unknown): (() => unknown) | undefined {
    const res: FilteredRes = this.#context.res
    const validate = (): unknown => this.#validator.validate(value)
    const isLate = this.#outlastsRoute && !exitedFilters.getStore()?.includes(this)
    if (!isLate)
      return res[FILTER] === this && this.#validator.covers(res, value) ? validate : undefined
    if (!isData(value)) return undefined
    // The response has already begun, so this write will be dropped and needs no validation.
    if (!canRespond(this.#context)) return () => null
    if (this.#lateRule === 'checked' && this.#validator.covers(res, value)) return validate
    // Assume that an invalid value comes from other code, such as an error handler, and send it.
    return () => orElse(validate, value)
  }
}

function orElse(validate: () => unknown, fallback: unknown): unknown {
  try {
    const output = validate()
    return output instanceof Promise ? output.catch(() => fallback) : output
  } catch {
    return fallback
  }
}

/**
 * Runs `validate`, which may be async, and sends its output. An error is passed to `req.next`
 * instead of thrown, because `res.json` may be called from a callback, where a throw would crash
 * the process.
 */
function sendValidated(context: SendContext, validate: () => unknown, send: Callback): void {
  const { req, res, settings } = context
  const { next = (error) => sendProblem(req, res, error, settings) } = req as ExpressReq
  let output: unknown
  try {
    output = validate()
    if (!(output instanceof Promise)) return void send(output)
  } catch (error) {
    output = Promise.reject(error)
  }
  holdResponse(res, output as Promise<unknown>)
    .then((settled) => canRespond(context) && send(settled))
    .catch((error) => next(toError(error)))
}
