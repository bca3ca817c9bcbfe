// How the router of `copperhead/express` differs from `createRouter`, so that an Express 5 app
// behaves as it did with `express.Router`. `v4/router.ts` overrides parts of this for Express 4.
import type { AddToChain, Dialect } from '../dispatch/dialect.js'
import { MIDDLEWARE, REQ_ONLY } from '../dispatch/return-policy.js'
import type { RouteSlot } from '../dispatch/table.js'
import type { Params } from '../match/params.js'
import { EVERYWHERE, type Pattern } from '../match/pattern.js'
import { withVerbs } from '../router/assemble.js'
import { COPPERHEAD } from '../router/dialect.js'
import { SEND_BY_RES_JSON } from './json.js'
import { warnIfExpress4 } from './path-warnings.js'

/**
 * If a handler declares no parameter after `req`, its return value is sent. Any other handler is
 * treated as middleware: the router waits for it to respond or call `next`, and ignores its return
 * value unless that is a `reply`, `html`, `file` or `HttpError`.
 */
const POLICIES = { req: REQ_ONLY, res: MIDDLEWARE, unknown: MIDDLEWARE, next: MIDDLEWARE }

export const EXPRESS: Dialect = {
  ...COPPERHEAD,
  // Express ignores options that it can't use, so these callbacks warn rather than throw.
  onNonObjectOptions: (given) =>
    process.emitWarning(`Router takes options, so the ${typeof given} that it got is ignored.`),
  onUnknownOption: ({ message }) => process.emitWarning(message),
  onEmptyOptions: (message) => process.emitWarning(message, { code: 'COPPERHEAD_EMPTY_OPTIONS' }),
  // Express accepts any string, though a path without its leading slash never matches.
  isPath: () => true,
  compile(paths, options) {
    const patterns = COPPERHEAD.compile(paths, options)
    for (const { source } of patterns) if (typeof source === 'string') warnIfExpress4(source)
    return patterns
  },
  onRouteAdded: allowChaining,
  handler: POLICIES,
  earlyInChain: POLICIES,
  alwaysParsesUrl: true,
  leavesOnEmptyUrl: true,
  adaptParams,
  hooks: SEND_BY_RES_JSON,
}

const slotOfRoute = new WeakMap<object, RouteSlot>()
const sharedVerbs = new WeakMap<AddToChain, object>()

/**
 * In Express, every route in `router.stack` has chainable methods: `layer.route.post(handler)`. Few
 * apps call them, so they aren't created for each route. Instead, the routes of one router or
 * `router.with(…)` group inherit them from a shared prototype.
 */
function allowChaining(slot: RouteSlot, addToChain: AddToChain): void {
  const verbs =
    sharedVerbs.get(addToChain) ??
    withVerbs({}, (method, args, route) => addToChain(slotOfRoute.get(route)!, method, args))
  sharedVerbs.set(addToChain, verbs)
  slotOfRoute.set(Object.setPrototypeOf(slot.route, verbs), slot)
}

/**
 * Mimics Express, where `req.params` has a null prototype if it comes straight from matching a
 * string path, and is otherwise an ordinary object.
 */
function adaptParams(params: Params, pattern: Pattern, isMerged: boolean): Params {
  const hasPrototype = isMerged || pattern === EVERYWHERE || typeof pattern.source !== 'string'
  return hasPrototype ? { ...params } : params
}
