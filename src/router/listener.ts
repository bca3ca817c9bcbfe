import { listenerFor } from '../dispatch/dispatch.js'
import type { RouteTable } from '../dispatch/table.js'
import { sendProblem } from '../respond/problem/send-problem.js'

/** The function that routes a router's requests. Under `errors`, no error gets past it to the host. */
export function listenerOf(table: RouteTable): ReturnType<typeof listenerFor> {
  const { settings } = table
  const listener = listenerFor(table)
  if (!settings.errors) return listener
  return function router(req, res, next) {
    if (!next) return listener(req, res)
    listener(req, res, (error) => (error ? sendProblem(req, res, error, settings) : next()))
  }
}
