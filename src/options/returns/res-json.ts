// Under Express, a handler can send data past the router: by `res.json`, `res.jsonp` or `res.send`.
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

/** The filter of the route that is running. Other wrappers stay in place, since middleware may have wrapped them. */
const FILTER = Symbol.for(sharedKey('filter'))

const SENDING = ['json', 'jsonp', 'send'] as const
const READ_EVENTS = ['data', 'readable', 'end']

type ExpressRes = Res &
  Partial<Record<(typeof SENDING)[number], Callback>> & { [FILTER]?: Filter | undefined }
type ExpressReq = Req & { next?: (error: unknown) => void }

/**
 * What becomes of a `res.json` that may be the route's own, after the request has left that route.
 * - `unchecked`: nothing, since none of its functions that has run can write.
 * - `filtered`: the value is filtered if it fits the schema, and is otherwise taken for other code's.
 * - `checked`: the same, but under a 2xx status a value that doesn't fit is a 500.
 */
type LateRule = 'unchecked' | 'filtered' | 'checked'

/** Puts the route's `returns` in front of those methods. */
export function resJsonFilter(
  validator: ResponseValidator,
  owner: string,
  lateRule: LateRule,
): SetupStep {
  const writer = { role: 'handler', owner }
  return (context) => {
    const res: ExpressRes = context.res
    if (typeof res.json !== 'function') return undefined
    const filter = (res[FILTER] = new Filter(context, validator, lateRule))
    for (const name of SENDING) if (res[name]) intercept(res, name, filter.interceptorFor(name))
    return () => {
      if (res[FILTER] === filter && lateRule !== 'unchecked' && canRespond(context)) {
        dropLateWrites(res, writer, false)
        context.runRest = (rest) => filter.outlastRoute(rest)
      }
      stopCheckingJson(res)
    }
  }
}

/** For a value that has passed already, and would not pass a second time if the schema changes it. */
export function stopCheckingJson(res: ExpressRes): void {
  res[FILTER] = undefined
}

/** The filters of the routes that the running code comes after. */
const leftBehind = new AsyncLocalStorage<readonly Filter[]>()
let outlastingCount = 0

class Filter {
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
   * Keeps filtering after the route has been left. Only the async context can tell the handler's late write from
   * a later route's. It is the later code that is marked, so that a write which has lost its context is filtered.
   */
  outlastRoute(rest: () => void): void {
    const { req, res } = this.#context
    this.#outlastsRoute = true
    let isCounted = true
    outlastingCount++
    whenClosed(req, res, () => {
      // Before Node 24, a storage that is in use slows every promise in the process.
      if (isCounted && --outlastingCount === 0) leftBehind.disable()
      isCounted = false
    })
    // Not another request's, which this one inherits if a queue has called its `next`.
    const earlier = leftBehind.getStore()?.filter((filter) => filter.#context.res === res) ?? []
    leftBehind.run([...earlier, this], () => {
      this.#markReadersOf(req)
      rest()
    })
  }

  /** A request's events have no async context. They get the current one for as long as only later code listens. */
  #markReadersOf(req: Req): void {
    let isLaterCode = READ_EVENTS.every((event) => req.listenerCount(event) === 0)
    req.on('newListener', (event: string) => {
      if (READ_EVENTS.includes(event) && !leftBehind.getStore()?.includes(this)) isLaterCode = false
    })
    const emitInContext = AsyncResource.bind((emit: Callback, args: unknown[]) => emit(...args))
    intercept(req, 'emit', (emit, ...args) =>
      isLaterCode && READ_EVENTS.includes(args[0]) ? emitInContext(emit, args) : emit(...args),
    )
  }

  interceptorFor(name: (typeof SENDING)[number]): Interceptor {
    const res: ExpressRes = this.#context.res
    return (send, value, ...rest) => {
      const check = (name !== 'send' || typeof value === 'object') && this.#checkFor(value)
      if (!check) return send(value, ...rest)
      sendChecked(this.#context, check, (output) => {
        // `res.send` hands an object on to `res.json`.
        this.#outlastsRoute = false
        if (res[FILTER] === this) stopCheckingJson(res)
        send(output, ...rest)
      })
      return res
    }
  }

  /** Gives what to send in place of a value. There is no check for a value that may go out as it is. */
  #checkFor(value: unknown): (() => unknown) | undefined {
    const res: ExpressRes = this.#context.res
    const check = (): unknown => this.#validator.validate(value)
    const isLate = this.#outlastsRoute && !leftBehind.getStore()?.includes(this)
    if (!isLate)
      return res[FILTER] === this && this.#validator.covers(res, value) ? check : undefined
    if (!isData(value)) return undefined
    // Once the response has begun, the write is dropped.
    if (!canRespond(this.#context)) return () => null
    if (this.#lateRule === 'checked' && this.#validator.covers(res, value)) return check
    // A value that doesn't fit is taken for other code's, such as an error handler's.
    return () => orElse(check, value)
  }
}

function orElse(check: () => unknown, fallback: unknown): unknown {
  try {
    const output = check()
    return output instanceof Promise ? output.catch(() => fallback) : output
  } catch {
    return fallback
  }
}

/** A failure goes to `next`, because the caller may be a callback, where a throw ends the process. */
function sendChecked(context: SendContext, check: () => unknown, send: Callback): void {
  const { req, res, settings } = context
  const { next = (error) => sendProblem(req, res, error, settings) } = req as ExpressReq
  let output: unknown
  try {
    output = check()
    if (!(output instanceof Promise)) return void send(output)
  } catch (error) {
    output = Promise.reject(error)
  }
  holdResponse(res, output as Promise<unknown>)
    .then((settled) => canRespond(context) && send(settled))
    .catch((error) => next(toError(error)))
}
