// Publishes routes and errors on `diagnostics_channel`, for tools such as OpenTelemetry and Sentry.
import { channel } from 'node:diagnostics_channel'
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import { mountPrefixOf } from '../match/target.js'
import { isClientAbort } from '../respond/problem/log.js'
import type { Dispatch } from './dispatch.js'
import { joinPaths } from './listing.js'
import type { PlannedMatch } from './plan.js'
import { isSkip } from './table.js'

/** Receives `{ req, res, route }` just before a route's first function runs. */
export const routeChannel = channel('copperhead.route')

const errorChannel = channel('copperhead.error')

/**
 * For each request, the errors that must not be published again. The same error reaches
 * `publishError` many times, as it passes through parent routers and error handlers.
 */
const knownErrors = shared('knownErrors', () => new WeakMap<Req, Set<unknown>>())
const firstFailedRoutes = shared('firstFailedRoutes', () => new WeakMap<Req, string>())

/** Publishes a value that was thrown or passed to `next`, if it is an error not yet published. */
export function publishError(
  dispatch: Dispatch,
  error: unknown,
  match: PlannedMatch | undefined = dispatch.match,
): void {
  if (shouldPublish(dispatch, error)) publish(dispatch, error, patternOf(dispatch, match))
}

/**
 * Publishes an error from a function that has already called `next`, such as timeout middleware. It
 * is attributed to the route where the request first failed, or else to its current route.
 */
export function publishLateError(innermost: Dispatch, error: unknown): void {
  if (!shouldPublish(innermost, error)) return
  publish(innermost, error, firstFailedRoutes.get(innermost.req) ?? patternOf(innermost))
}

function shouldPublish({ req, res }: Dispatch, error: unknown): boolean {
  if (!errorChannel.hasSubscribers || isSkip(error)) return false
  return !knownErrors.get(req)?.has(error) && !isClientAbort(req, res, error)
}

function publish({ req, res }: Dispatch, error: unknown, route: string): void {
  neverPublish(req, error)
  if (!firstFailedRoutes.has(req)) firstFailedRoutes.set(req, route)
  errorChannel.publish({ req, res, route, error })
}

/**
 * Stops an error from being published from now on. Used for an error that has been published
 * already, and for one that the router itself raised, such as a 405.
 */
export function neverPublish(req: Req, error: unknown): void {
  if (errorChannel.hasSubscribers) knownErrors.set(req, new Set(knownErrors.get(req)).add(error))
}

/**
 * Returns the full path pattern of the running route or mount, such as `/api/users/:id`. If none is
 * running, returns the pattern at which the router is mounted.
 */
export function patternOf(
  dispatch: Dispatch,
  match: PlannedMatch | undefined = dispatch.match,
): string {
  return String(joinPaths(mountPatternOf(dispatch), match?.pattern.source ?? '/')) || '/'
}

function mountPatternOf({ req, parent, saved }: Dispatch): string {
  if (!parent?.match) return saved.baseUrl ?? mountPrefixOf(req.originalUrl!, saved.url)
  const above = parent.match.value.slot.route ? mountPatternOf(parent) : patternOf(parent)
  // An `express.Router` between the parent and this router may have moved more of the URL into
  // `baseUrl`, so append whatever `baseUrl` has gained since the parent's mount.
  const mountedAt = parent.prefix?.baseUrl ?? parent.saved.baseUrl ?? ''
  return String(joinPaths(above, (saved.baseUrl ?? '').slice(mountedAt.length)))
}
