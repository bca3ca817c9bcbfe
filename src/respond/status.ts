import type { Callback, Res } from '../http/message.js'
import type { SetupStep } from './context.js'

/** Sets a route's `status` before its handler runs, so that the handler can still choose 200. */
export function statusSetter(status: number): SetupStep {
  return ({ res }) => {
    // Middleware has given one.
    if (res.statusCode !== 200 || res.headersSent) return undefined
    res.statusCode = status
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
  if (res.statusCode === status && !res.headersSent) res.statusCode = 200
}
