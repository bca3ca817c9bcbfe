import { shared } from '../copies/shared.js'
import type { Callback, Res } from '../http/message.js'
import type { SetupStep } from './context.js'

/** The responses whose status of 200 comes from their route's `status`, and is not just Node's default. */
const explicit200 = shared('explicit200', () => new WeakSet<Res>())

/** Whether nothing has chosen a status, so that `reply(null)` may make it 204. */
export function hasDefaultStatus(res: Res): boolean {
  return res.statusCode === 200 && !explicit200.has(res)
}

/** Sets a route's `status` before its handler runs, so that the handler can still choose 200. */
export function statusSetter(status: number): SetupStep {
  return ({ res }) => {
    // Middleware has given one.
    if (res.statusCode !== 200 || res.headersSent) return undefined
    res.statusCode = status
    if (status === 200) explicit200.add(res)
    return () => takeBack(res, status)
  }
}

/** A route's own error handler, which would otherwise answer a failed DELETE with the route's 204. */
export function withoutStatus(onError: Callback, status: number): Callback {
  return function (this: unknown, error, req, res, next) {
    takeBack(res, status)
    return onError.call(this, error, req, res, next)
  }
}

function takeBack(res: Res, status: number): void {
  explicit200.delete(res)
  if (res.statusCode === status && !res.headersSent) res.statusCode = 200
}
