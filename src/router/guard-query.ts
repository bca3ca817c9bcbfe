// A guard's verdict comes before a query error, which would tell a stranger what the route takes. So the error
// waits while the guards at the start of the route run. They never see the invalid query.
import { shared } from '../copies/shared.js'
import { setTemporarily, type Callback, type Req } from '../http/message.js'
import type { SetupResult, SetupStep, Undo } from '../respond/context.js'
import { toError } from '../values/error.js'

interface Held {
  readonly error: Error
  /** Takes away the `req.query` of the guard that is running. */
  restore?: Undo | undefined
}

/** The query error of each request on one route, from when it is found until the guards have passed. */
export class HeldQueryErrors {
  readonly #held = new WeakMap<Req, Held>()

  /** The route's step that reads the query, but with its error held back. */
  hold(readQuery: SetupStep): SetupStep {
    return (context) => {
      const { req } = context
      const settle = (result: SetupResult): SetupResult => {
        this.#held.delete(req)
        if (typeof result !== 'object') return result
        const held: Held = { error: result }
        this.#held.set(req, held)
        return () => held.restore?.()
      }
      const fail = (thrown: unknown): SetupResult => settle(toError(thrown))
      try {
        const result = readQuery(context)
        return result instanceof Promise ? result.then(settle, fail) : settle(result)
      } catch (thrown) {
        return fail(thrown)
      }
    }
  }

  /** A guard's function, for while an error may be held. */
  shield(fn: Callback): Callback {
    return (req: Req) => {
      const held = this.#held.get(req)
      return held ? runWithoutQuery(fn, req, held) : fn(req)
    }
  }

  /** The step after those guards. */
  readonly raise: SetupStep = ({ req }) => this.#held.get(req)?.error
}

/** How long a guard has to settle once a read has thrown. If that was in a callback, it never will. */
const GRACE_MS = 1000

/** A guard that reads `req.query` is stopped by the query's error, and ends in that even if it catches it. */
function runWithoutQuery(fn: Callback, req: Req, held: Held): Promise<unknown> {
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
      throw harmlessIfUncaught(held.error)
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

/** The query errors that have been thrown into guards in this turn of the event loop. */
const thrownNow = shared('thrownNow', () => new Set<unknown>())

/**
 * The read may be in a callback, or in an async helper that the guard doesn't await, where nothing catches the
 * error. No stranger's query may end the process, so for one turn Node hands uncaught errors to us.
 */
function harmlessIfUncaught(error: Error): Error {
  if (thrownNow.size > 0) thrownNow.add(error)
  // A `domain` has set one, and catches the error itself.
  if (process.hasUncaughtExceptionCaptureCallback?.() !== false) return error

  thrownNow.add(error)
  const immediate = setImmediate(stopCapturing)
  function stopCapturing(): void {
    thrownNow.clear()
    clearImmediate(immediate)
    process.setUncaughtExceptionCaptureCallback(null)
  }
  process.setUncaughtExceptionCaptureCallback((uncaught) => {
    if (thrownNow.has(uncaught)) return
    // Any other error goes on to the app's listeners, or ends the process, as it would have.
    stopCapturing()
    process.nextTick(() => {
      throw uncaught
    })
  })
  return error
}
