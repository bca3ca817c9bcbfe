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
  function get(): object {
    wasRead = true
    // A throw stops the guard at once. But in a callback, or a helper that nobody awaits, it would end the process.
    if (wouldCatch(runWithoutQuery, get)) throw held.error
    return standIn()
  }
  Object.defineProperty(req, 'query', {
    get,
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

/** Each field is a random string, since to an ORM `{ token: undefined }` may match every row. */
function standIn(): object {
  const value = crypto.randomUUID()
  return new Proxy(
    {},
    { get: (_, key) => (typeof key === 'string' && key !== 'toJSON' ? value : undefined) },
  )
}

const MAX_FRAMES = 50

/** Whether `catcher` has called or awaited the function that is calling `thrower`. A stack trace follows `await` too. */
function wouldCatch(catcher: Callback, thrower: Callback): boolean {
  const { stack } = withStackLimit(MAX_FRAMES, () => {
    const probe = new Error()
    Error.captureStackTrace(probe, thrower)
    return probe
  })
  const callers = String(stack)
    .split('\n')
    .slice(2)
    .filter((frame) => !frame.includes('(node:'))
  const at = callers.findIndex((frame) => frame.includes(` ${catcher.name} (`))
  return at !== -1 && callers.slice(0, at).every((frame) => frame.includes(' async '))
}
