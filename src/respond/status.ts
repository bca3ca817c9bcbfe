import type { SetupStep } from './context.js'

/** Sets a route's `status` before its handler runs, so that the handler can still choose 200. */
export function statusSetter(status: number): SetupStep {
  return ({ res }) => {
    // Middleware has given one.
    if (res.statusCode !== 200 || res.headersSent) return undefined
    res.statusCode = status
    return () => {
      if (res.statusCode === status && !res.headersSent) res.statusCode = 200
    }
  }
}
