// The layers whose paths matched but which didn't run, and the 405, 406, 415 or answer to OPTIONS
// that they lead to. That is worked out only once nothing has answered.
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
import { suitsParams, walkPath, type MatchedStop } from './walk.js'

/** Why a route didn't run, and the layer that kept it from running: itself, or a mount. */
interface Mismatch {
  readonly reason: 'method' | 'consumes' | 'accept'
  readonly layer: Layer
  /** The request's, at the time. */
  readonly method: string
}

export interface NearMisses {
  /** This router's routes and mounts, with the request's path at the time. */
  readonly own: { match: Match<Layer>; path: string; cause: Mismatch }[]
  /** Left by the routers mounted in it. */
  readonly inner: Mismatch[]
}

export function addNearMiss(
  dispatch: Dispatch,
  match: Match<Layer>,
  reason: Mismatch['reason'],
): void {
  const { path = '', method } = dispatch.plan
  // As in Express, a broken escape is an error whether or not the route would have run.
  if (path.includes('%')) paramsOf(match.pattern, path)
  nearMissesOf(dispatch).own.push({ match, path, cause: { reason, layer: match.value, method } })
}

function nearMissesOf(dispatch: Dispatch): NearMisses {
  return (dispatch.nearMisses ??= { own: [], inner: [] })
}

/** Answers OPTIONS and says so; or throws 405, 406 or 415 if it `rejects`; or tells the outer router. */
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
      respondToOptions(req, res, allowOf(listed))
    return true
  }
  if (rejection) throw rejection
  if (parent) nearMissesOf(parent).inner.unshift(...mismatches)
  return false
}

/** The mismatches that one near miss stands for: its route's, or those of its mount's routes for the path. */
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

/** For a router whose mount didn't run. Each of its routes for the path gets the innermost mismatch on its way. */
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
    // An untyped `all` may be only a guard over many paths, so it doesn't show that this one exists.
    const mayBeGuard = !reason && layer.method === ALL && !layer.offer
    return layer.slot.route && !mayBeGuard && suitsParams(stop) ? cause : []
  })
}

/** The error for the route that came closest, which says what would have worked. */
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

/** Whether Express would list a route for OPTIONS: it has no function of its own for that. */
function lacksOptions({ reason, method, layer }: Mismatch): boolean {
  if (reason !== 'method' || method !== 'OPTIONS') return false
  const { methods } = layer.slot.route!
  return !methods._all && !methods.options
}

function respondToOptions(req: Req, res: Res, allow: string): void {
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
