// A guard's verdict comes before a query error, which would tell a stranger what the route takes. So the error
// waits while the guards at the start of the route run. They never see the invalid query.
import { setTemporarily, type Callback, type Req } from '../http/message.js'
import type { SetupResult, SetupStep, Undo } from '../respond/context.js'
import { toError, withStackLimit } from '../values/error.js'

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

/** A guard that reads `req.query` ends in the query's error, even if it catches that. */
async function runWithoutQuery(fn: Callback, req: Req, held: Held): Promise<unknown> {
  let wasRead = false
  const restore = setTemporarily(req, 'query', undefined)
  held.restore = () => {
    held.restore = undefined
    restore()
  }
  Object.defineProperty(req, 'query', {
    get() {
      wasRead = true
      // A throw stops the guard from acting on missing values, but in a callback it would end the process.
      if (isAwaitedBy(runWithoutQuery)) throw held.error
      return Object.create(null)
    },
    set() {
      wasRead = true
    },
  })
  try {
    const verdict = await fn(req)
    return wasRead ? held.error : verdict
  } catch (thrown) {
    throw wasRead ? held.error : thrown
  } finally {
    held.restore?.()
  }
}

const MAX_FRAMES = 200

/** Whether an error thrown here would reach that function, by the stack trace, which follows `await` too. */
function isAwaitedBy({ name }: Callback): boolean {
  return withStackLimit(MAX_FRAMES, () => new Error()).stack?.includes(` ${name} (`) ?? false
}
