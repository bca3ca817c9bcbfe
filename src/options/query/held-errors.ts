// Delays a query validation error until the guards (access checks made by `guard()`) at the start
// of the route have passed. A guard's rejection, such as a 401, must come first, because the
// validation error would tell an unauthorized client what the route accepts. The guards never see
// the invalid query.
import { sharedKey } from '../../copies/shared.js'
import { notYetPassed, type SetupResult, type SetupStep } from '../../dispatch/steps.js'
import { setTemporarily, type Undo } from '../../host/intercept.js'
import type { Callback, Req } from '../../http/message.js'
import { toError } from '../../values/error.js'
import { isError } from '../../values/kind.js'
import type { Effects } from '../option.js'

interface HeldError {
  readonly error: Error
  /** While a guard runs, `req.query` is a getter that throws. This function removes that getter. */
  restore?: Undo | undefined
}

/**
 * Reads the query before the guards at the start of the route run. If the query is invalid, the
 * validation error is raised only once those guards have passed.
 */
export function holdingErrors(readQuery: SetupStep): Effects {
  const heldErrors = new WeakMap<Req, HeldError>()

  const readAndHold: SetupStep = (dispatch) => {
    const { req } = dispatch
    const settle = (result: SetupResult): SetupResult => {
      heldErrors.delete(req)
      if (typeof result !== 'object') return result
      const held: HeldError = { error: result }
      heldErrors.set(req, held)
      // An error handler may repair the URL and call `next()` to resume the route. `notYetPassed`
      // makes the router read the query again in that case.
      return notYetPassed(() => held.restore?.())
    }
    const fail = (thrown: unknown): SetupResult => settle(toError(thrown))
    try {
      const result = readQuery(dispatch)
      return result instanceof Promise ? result.then(settle, fail) : settle(result)
    } catch (thrown) {
      return fail(thrown)
    }
  }

  return {
    beforeMiddleware: readAndHold,
    wrapLeadingGuard: (fn) => (req: Req) => {
      const held = heldErrors.get(req)
      return held ? runWithoutQuery(fn, req, held) : fn(req)
    },
    afterLeadingGuards: ({ req }) => heldErrors.get(req)?.error,
  }
}

/**
 * How long to wait for a guard to finish after its read of `req.query` has thrown. If the throw
 * happened inside a callback, the guard's promise may never settle.
 */
const GUARD_GRACE_MS = 1000

/**
 * Runs a guard while the query is invalid. Reading `req.query` throws, which stops the guard. The
 * returned promise then rejects with the query's validation error, even if the guard catches the
 * throw.
 */
function runWithoutQuery(fn: Callback, req: Req, held: HeldError): Promise<unknown> {
  const restore = setTemporarily(req, 'query', undefined)
  held.restore = () => {
    held.restore = undefined
    restore()
    // Async work that the guard started may still read `req.query` later, so leave an empty object.
    if (!('query' in req)) Object.assign(req, { query: Object.create(null) })
  }

  let timer: NodeJS.Timeout | undefined
  const verdict = new Promise((resolve, reject) => {
    function stop(): never {
      timer ??= setTimeout(resolve, GUARD_GRACE_MS)
      throw createQueryReadError(held.error)
    }
    Object.defineProperty(req, 'query', { get: stop, set: stop })
    Promise.resolve(fn(req)).then(resolve, reject)
  })
  return verdict.finally(() => {
    held.restore?.()
    if (timer === undefined) return
    clearTimeout(timer)
    throw held.error
  })
}

const QUERY_READ_ERROR = Symbol.for(sharedKey('stopsGuard'))
const UNCAUGHT_EVENTS = ['uncaughtException', 'uncaughtExceptionMonitor', 'unhandledRejection']
const MAX_CAUSES = 8

let filteringEmit: unknown

/**
 * Creates the error that is thrown when a guard reads an invalid `req.query`. The read may be in a
 * callback or an unawaited promise, where the error goes uncaught, and a client's bad query must
 * not crash the process. So `process.emit` is wrapped to suppress this one error. An
 * `uncaughtException` listener wouldn't be enough: the app's own listeners would still run, and
 * might exit.
 */
function createQueryReadError(cause: Error): Error {
  if (process.emit !== filteringEmit) {
    const emit = process.emit as Callback
    filteringEmit = function (this: unknown, event: string, ...args: unknown[]) {
      return (
        (UNCAUGHT_EVENTS.includes(event) && isQueryReadError(args[0])) ||
        emit.call(this, event, ...args)
      )
    }
    process.emit = filteringEmit as typeof process.emit
  }
  const error = new Error('A guard has read req.query, which is not valid', { cause })
  return Object.defineProperty(error, QUERY_READ_ERROR, { value: true })
}

/**
 * Whether an error came from `createQueryReadError`. Also searches the `cause` chain, since the app
 * may have wrapped that error in its own.
 */
function isQueryReadError(error: unknown, depth: number = 0): boolean {
  if (!isError(error) || depth === MAX_CAUSES) return false
  return QUERY_READ_ERROR in error || isQueryReadError(error.cause, depth + 1)
}
