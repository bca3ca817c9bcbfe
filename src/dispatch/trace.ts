// What tracers and error monitors are told.
import { channel } from 'node:diagnostics_channel'
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import { takenPrefix } from '../match/target.js'
import { isClientAbort } from '../respond/problem/log.js'
import type { Dispatch } from './dispatch.js'
import { joinPaths } from './listing.js'
import type { PlannedMatch } from './plan.js'
import { isSkip } from './table.js'

/** Tracers learn here which route is about to run. */
export const routeChannel = channel('copperhead.route')

const errorChannel = channel('copperhead.error')

/** An error fails each mount above it too, and each error handler that passes it on. */
const knownErrors = shared('knownErrors', () => new WeakMap<Req, Set<unknown>>())
const firstFailedRoutes = shared('firstFailedRoutes', () => new WeakMap<Req, string>())

/** Tells of what a function has thrown or given to `next`, if that is an error and is new. */
export function publishError(
  dispatch: Dispatch,
  error: unknown,
  match: PlannedMatch | undefined = dispatch.match,
): void {
  if (isNews(dispatch, error)) publish(dispatch, error, patternOf(dispatch, match))
}

/** For a function whose call is over, as a timeout's is. This is about the route that the request has reached. */
export function publishLateError(innermost: Dispatch, error: unknown): void {
  if (!isNews(innermost, error)) return
  publish(innermost, error, firstFailedRoutes.get(innermost.req) ?? patternOf(innermost))
}

function isNews({ req, res }: Dispatch, error: unknown): boolean {
  if (!errorChannel.hasSubscribers || isSkip(error)) return false
  return !knownErrors.get(req)?.has(error) && !isClientAbort(req, res, error)
}

function publish({ req, res }: Dispatch, error: unknown, route: string): void {
  neverPublish(req, error)
  if (!firstFailedRoutes.has(req)) firstFailedRoutes.set(req, route)
  errorChannel.publish({ req, res, route, error })
}

/** Also for an error that no function has raised, such as a 405. */
export function neverPublish(req: Req, error: unknown): void {
  if (errorChannel.hasSubscribers) knownErrors.set(req, new Set(knownErrors.get(req)).add(error))
}

/** The whole pattern of the layer that is running, or of the router's mount once it has been left. */
export function patternOf(
  dispatch: Dispatch,
  match: PlannedMatch | undefined = dispatch.match,
): string {
  return String(joinPaths(mountPatternOf(dispatch), match?.pattern.source ?? '/')) || '/'
}

function mountPatternOf({ req, parent, saved }: Dispatch): string {
  if (!parent?.match) return saved.baseUrl ?? takenPrefix(req.originalUrl!, saved.url)
  const above = parent.match.value.slot.route ? mountPatternOf(parent) : patternOf(parent)
  // An `express.Router` between the two may have taken off more.
  const mountedAt = parent.prefix?.baseUrl ?? parent.saved.baseUrl ?? ''
  return String(joinPaths(above, (saved.baseUrl ?? '').slice(mountedAt.length)))
}
