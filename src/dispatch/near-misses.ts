// A near miss is a layer (a route or mount) that matched the request's path, but not its method,
// `Content-Type` or `Accept`. If nothing responds, the near misses are turned into a 405, 415 or
// 406, or into the automatic response to OPTIONS.
import type { Req, Res } from '../http/message.js'
import { paramsOf, restOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import { unsupportedType, type Consumes } from '../negotiate/consumes.js'
import { isConsumed } from '../negotiate/request-headers.js'
import { writeHead } from '../respond/head.js'
import { clientError, type HttpError } from '../values/error.js'
import { unmetCondition } from './admit.js'
import type { Dispatch } from './dispatch.js'
import { ALL, mountedTables, type Layer, type RouteTable } from './table.js'
import { passesParamsSchema, walkPath, type MatchedStop } from './walk.js'

/**
 * Why a route didn't run. `layer` is the one that failed to match: either the route itself, or a
 * mount (a call of `use`) that leads to it.
 */
interface Mismatch {
  readonly reason: 'method' | 'consumes' | 'accept'
  readonly layer: Layer
  /** The request's method when the layer was tested. Middleware may have changed it since. */
  readonly method: string
}

export interface NearMisses {
  /** This router's near misses, each with the request's path when the layer was tested. */
  readonly own: { match: Match<Layer>; path: string; cause: Mismatch }[]
  /** The mismatches that mounted routers reported as the request left them. */
  readonly inner: Mismatch[]
}

export function addNearMiss(
  dispatch: Dispatch,
  match: Match<Layer>,
  reason: Mismatch['reason'],
): void {
  const { path = '', method } = dispatch.plan
  // `paramsOf` throws a 400 for a malformed percent-escape. As in Express, that happens even though
  // the route would not have run.
  if (path.includes('%')) paramsOf(match.pattern, path)
  nearMissesOf(dispatch).own.push({ match, path, cause: { reason, layer: match.value, method } })
}

function nearMissesOf(dispatch: Dispatch): NearMisses {
  return (dispatch.nearMisses ??= { own: [], inner: [] })
}

/**
 * Acts on the near misses of a request that is leaving the router, in one of three ways. It sends
 * the automatic response to OPTIONS and returns `true`. Failing that, if `rejects` is set, it
 * throws a 405, 406 or 415. Otherwise it passes the near misses to the parent router.
 */
export function respondToNearMisses(
  dispatch: Dispatch,
  rejects: boolean,
  hasSeenAll: boolean,
): boolean {
  const { req, res, parent } = dispatch
  const isOptions = dispatch.saved.method === 'OPTIONS'
  if (!rejects && !parent && !isOptions) return false
  const nearMisses = nearMissesOf(dispatch)
  const own = nearMisses.own.flatMap(({ match, path, cause }) =>
    mismatchesOf(dispatch, match, path, cause),
  )
  const mismatches = hasSeenAll && !dispatch.hasRouted ? own.concat(nearMisses.inner) : []
  const rejection = rejects && mismatches.length > 0 ? rejectionFor(req, mismatches) : undefined

  const listed = !isOptions ? [] : rejection?.status === 405 ? mismatches : own.filter(lacksOptions)
  if (listed.length > 0) {
    const routes = listed.map(({ layer }) => layer)
    if (!dispatch.settings.dialect.respondToOptions?.(res, routes))
      sendAllow(req, res, allowOf(listed))
    return true
  }
  if (rejection) throw rejection
  if (parent) nearMissesOf(parent).inner.unshift(...mismatches)
  return false
}

/**
 * Expands a near miss into mismatches: one for a route, or one for each matching route inside a
 * mount. A route whose `params` schema rejects the path is left out.
 */
function mismatchesOf(
  { req, outerParams }: Dispatch,
  { value: layer, pattern }: Match<Layer>,
  path: string,
  cause: Mismatch,
): Mismatch[] {
  if (!layer.slot.route)
    return mountedTables(layer).flatMap((table) =>
      mismatchesInMount(req, table, restOf(pattern, path), cause),
    )
  const { validateParams } = layer
  return !validateParams || validateParams(paramsOf(pattern, path, outerParams)) ? [cause] : []
}

/**
 * Returns a mismatch for each route that matches `path` in a router whose mount didn't run. A route
 * that would itself have rejected the request's method or `Content-Type` gets that as its reason.
 * Any other route gets the reason of the nearest enclosing mount that failed to match.
 */
function mismatchesInMount(
  req: Req,
  table: RouteTable,
  path: string,
  ofMount: Mismatch,
): Mismatch[] {
  const { method } = ofMount
  const request = { method, hasContentTypeIn: (consumes: Consumes) => isConsumed(req, consumes) }
  const causes = new Map<MatchedStop | undefined, Mismatch>([[undefined, ofMount]])
  return walkPath(table, path).flatMap((stop) => {
    const { value: layer, mount } = stop
    const reason = unmetCondition(request, stop) as 'method' | 'consumes' | undefined
    const cause = reason ? { reason, layer, method } : causes.get(mount)!
    causes.set(stop, cause)
    // A `router.all` route with no `type` option may be just an access check over many paths. It is
    // no evidence that this resource exists, so it doesn't count as a mismatch.
    const mayBeGuard = !reason && layer.method === ALL && !layer.offer
    return layer.slot.route && !mayBeGuard && passesParamsSchema(stop) ? cause : []
  })
}

/**
 * Returns the error for the routes that came closest to matching: a 406 if any failed on `Accept`,
 * or else a 415 if any failed on `Content-Type`, or else a 405. The error lists the media types or
 * methods that would have matched.
 */
function rejectionFor(req: Req, mismatches: readonly Mismatch[]): HttpError {
  const failing = (reason: Mismatch['reason']): Layer[] =>
    mismatches.filter((mismatch) => mismatch.reason === reason).map(({ layer }) => layer)

  const types = failing('accept').flatMap((layer) => layer.offer?.types ?? [])
  const offered = unique(types.map((type) => type.text))
  if (offered.length > 0) {
    const message = `This resource is available only as ${offered.join(', ')}`
    return clientError(406, message, { problem: { offered } })
  }
  const consumed = unique(failing('consumes').flatMap((layer) => layer.consumes!.types))
  if (consumed.length > 0) return unsupportedType(req, consumed)
  const Allow = allowOf(mismatches)
  return clientError(405, `${req.method} is not allowed here. Use one of: ${Allow}`, {
    headers: { Allow },
  })
}

/**
 * Whether Express would list a route in its automatic response to OPTIONS, which it does if the
 * route has no `options` or `all` handler.
 */
function lacksOptions({ reason, method, layer }: Mismatch): boolean {
  if (reason !== 'method' || method !== 'OPTIONS') return false
  const { methods } = layer.slot.route!
  return !methods._all && !methods.options
}

function sendAllow(req: Req, res: Res, allow: string): void {
  res.setHeader('Allow', allow)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  if (writeHead({ req, res }, 'text/plain', allow.length)) res.end(allow)
}

function allowOf(mismatches: readonly Mismatch[]): string {
  return allowedBy(mismatches.map(({ layer }) => layer))
    .sort()
    .join(', ')
}

export function allowedBy(routes: readonly Layer[]): string[] {
  return unique(routes.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : method)))
}

function unique(names: string[]): string[] {
  return [...new Set(names)]
}
