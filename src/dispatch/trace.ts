import { channel } from 'node:diagnostics_channel'
import type { Res } from '../http/message.js'
import type { Match } from '../match/path-index.js'
import { pathOf } from '../match/target.js'
import { joinPaths, type Layer, type RoutedReq } from './table.js'
import type { Visit } from './visit.js'

/** Where a request is, in one router and those above it. */
export interface Position {
  readonly req: RoutedReq
  readonly res: Res
  readonly parent: Position | undefined
  readonly visit: Visit
  readonly match: Match<Layer> | undefined
}

const routes = channel('copperhead.route')

export function isTraced(): boolean {
  return routes.hasSubscribers
}

/** Tells tracers which route is about to run. */
export function publishRoute(position: Position): void {
  if (!isTraced()) return
  const { req, res } = position
  routes.publish({ req, res, route: patternOf(position) })
}

/** The whole pattern of the layer that is running. */
export function patternOf(position: Position): string {
  return String(joinPaths(prefixOf(position), position.match!.item.pattern.source)) || '/'
}

function prefixOf({ req, parent, visit }: Position): string {
  if (!parent?.match) return visit.baseUrl ?? takenPrefix(req.originalUrl!, visit.url)
  const above = parent.match.value.slot.route ? prefixOf(parent) : patternOf(parent)
  // An `express.Router` between the two may have taken off more.
  return String(joinPaths(above, (visit.baseUrl ?? '').slice(parent.visit.mountedAt.length)))
}

/** What a URL has lost to mounts. connect keeps no `baseUrl` to say so. */
export function takenPrefix(originalUrl: string, url: string): string {
  const whole = pathOf(originalUrl, originalUrl) ?? ''
  const rest = pathOf(url, originalUrl) ?? ''
  if (whole.endsWith(rest)) return whole.slice(0, whole.length - rest.length)
  return rest === '/' ? whole : ''
}
