// The `heartbeat` option: how long a server-sent event stream may be idle before the router sends a
// comment line to keep the connection open.
import { expecting, isCount, type RouteOption } from './option.js'

/**
 * The longest delay that `setTimeout` supports. With a longer one, Node fires the timer at once.
 */
const MAX_TIMER_MS = 2 ** 31 - 1

export const heartbeatOption: RouteOption = {
  name: 'heartbeat',
  alsoOn: 'createRouter',
  validate: expecting(
    (ms) => isCount(ms) && ms <= MAX_TIMER_MS,
    'a number of milliseconds',
    'heartbeat: 15_000',
  ),
  apply: ({ options: { heartbeat } }) =>
    heartbeat === undefined ? undefined : { settings: { maxIdleMs: heartbeat } },
}
