import { createDispatcher } from '../dispatch/dispatch.js'
import type { RouteTable } from '../dispatch/table.js'
import { sendProblem } from '../respond/problem/send-problem.js'

/**
 * Returns a router's `(req, res, next)` function. With the `errors` option, the router sends every
 * error response itself, rather than passing the error to the app's `next`.
 */
export function listenerOf(table: RouteTable): ReturnType<typeof createDispatcher> {
  const { settings } = table
  const listener = createDispatcher(table)
  if (!settings.errors) return listener
  return function router(req, res, next) {
    if (!next) return listener(req, res)
    listener(req, res, (error) => (error ? sendProblem(req, res, error, settings) : next()))
  }
}
