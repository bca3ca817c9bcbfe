// A guard's rejection comes before a query error, which would tell a stranger what the route accepts.
// So the error is held while the guards at the start of the route run. They never see the invalid query.
import { sharedKey } from '../../copies/shared.js'
import { notYetPassed, type SetupResult, type SetupStep } from '../../dispatch/steps.js'
import { setTemporarily, type Undo } from '../../host/intercept.js'
import type { Callback, Req } from '../../http/message.js'
import { toError } from '../../values/error.js'
import { isError } from '../../values/kind.js'
import type { Effects } from '../option.js'

interface HeldError {
  readonly error: Error
  /** Removes the throwing `req.query` that the running guard was given. */
  restore?: Undo | undefined
}

/** Reads the query before the route's leading guards, and raises its error only once they have passed. */
export function holdingErrors(readQuery: SetupStep): Effects {
  const heldErrors = new WeakMap<Req, HeldError>()

  const readAndHold: SetupStep = (dispatch) => {
    const { req } = dispatch
    const settle = (result: SetupResult): SetupResult => {
      heldErrors.delete(req)
      if (typeof result !== 'object') return result
      const held: HeldError = { error: result }
      heldErrors.set(req, held)
      // An error handler may repair the URL and call `next()`, so the query must then be read again.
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

/** How long a guard has to settle once a read has thrown. If that was in a callback, it never will. */
const GRACE_MS = 1000

/** A guard that reads `req.query` is stopped by a throw, and ends in the query's error even if it catches that. */
function runWithoutQuery(fn: Callback, req: Req, held: HeldError): Promise<unknown> {
  const restore = setTemporarily(req, 'query', undefined)
  held.restore = () => {
    held.restore = undefined
    restore()
    // A helper that outlasts the guard may count on there being one.
    if (!('query' in req)) Object.assign(req, { query: Object.create(null) })
  }

  let timer: NodeJS.Timeout | undefined
  const verdict = new Promise((resolve, reject) => {
    function stop(): never {
      timer ??= setTimeout(resolve, GRACE_MS)
      throw guardStopper(held.error)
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

const STOPS_GUARD = Symbol.for(sharedKey('stopsGuard'))
const UNCAUGHT = ['uncaughtException', 'uncaughtExceptionMonitor', 'unhandledRejection']
const MAX_CAUSES = 8

let filteringEmit: unknown

/**
 * The error to throw at such a read. That may be in a callback, or in a helper that the guard doesn't await, and
 * no stranger's query may end the process. So `process.emit` is wrapped to leave out this one error, which a
 * listener couldn't do: the app's own listeners would still get it, and may exit.
 */
function guardStopper(cause: Error): Error {
  if (process.emit !== filteringEmit) {
    const emit = process.emit as Callback
    filteringEmit = function (this: unknown, event: string, ...args: unknown[]) {
      return (UNCAUGHT.includes(event) && stopsGuard(args[0])) || emit.call(this, event, ...args)
    }
    process.emit = filteringEmit as typeof process.emit
  }
  const error = new Error('A guard has read req.query, which is not valid', { cause })
  return Object.defineProperty(error, STOPS_GUARD, { value: true })
}

/** A helper may have wrapped it in an error of its own. */
function stopsGuard(error: unknown, depth: number = 0): boolean {
  if (!isError(error) || depth === MAX_CAUSES) return false
  return STOPS_GUARD in error || stopsGuard(error.cause, depth + 1)
}
