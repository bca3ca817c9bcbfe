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
    // A helper that outlasts the guard may count on there being one.
    if (!('query' in req)) Object.assign(req, { query: Object.create(null) })
  }
  function get(): object {
    wasRead = true
    // A throw stops the guard from acting on the query. But in a callback it would end the process.
    if (!isCalledBy(runWithoutQuery)) return standIn()
    throw harmlessIfUnhandled(held.error)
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

/** Each field is a random string, since to an ORM `{ token: undefined }` or `{}` may match every row. */
function standIn(): object {
  const value = crypto.randomUUID()
  const get = (_: object, key: string | symbol): unknown =>
    typeof key === 'string' && key !== 'toJSON' ? value : undefined
  return new Proxy({ [value]: value }, { get })
}

const MAX_FRAMES = 200

/** Whether that function has called or is awaiting the running code. A stack trace follows `await` too. */
function isCalledBy({ name }: Callback): boolean {
  return String(withStackLimit(MAX_FRAMES, () => new Error()).stack).includes(` ${name} (`)
}

/** The query errors that have been thrown into guards in this turn of the event loop. */
const thrownNow = new Set<unknown>()

/** The reader may be an async helper that the guard doesn't await, whose rejection must not end the process. */
function harmlessIfUnhandled(error: Error): Error {
  if (thrownNow.size === 0) {
    process.on('unhandledRejection', onUnhandled)
    setImmediate(() => {
      thrownNow.clear()
      process.off('unhandledRejection', onUnhandled)
    })
  }
  thrownNow.add(error)
  return error
}

function onUnhandled(reason: unknown): void {
  // For any other, this does what Node does with no listener.
  if (!thrownNow.has(reason) && process.listenerCount('unhandledRejection') === 1) throw reason
}
