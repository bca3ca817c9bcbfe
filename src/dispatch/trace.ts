import { channel } from 'node:diagnostics_channel'
import { takenPrefix } from '../match/target.js'
import type { Dispatch } from './dispatch.js'
import { joinPaths } from './listing.js'

/** Tracers learn here which route is about to run. */
export const routeChannel = channel('copperhead.route')

/** The whole pattern of the layer that is running. */
export function patternOf(dispatch: Dispatch): string {
  return String(joinPaths(mountPatternOf(dispatch), dispatch.match!.pattern.source)) || '/'
}

function mountPatternOf({ req, parent, saved }: Dispatch): string {
  if (!parent?.match) return saved.baseUrl ?? takenPrefix(req.originalUrl!, saved.url)
  const above = parent.match.value.slot.route ? mountPatternOf(parent) : patternOf(parent)
  // An `express.Router` between the two may have taken off more.
  const mountedAt = parent.prefix?.baseUrl ?? parent.saved.baseUrl ?? ''
  return String(joinPaths(above, (saved.baseUrl ?? '').slice(mountedAt.length)))
}
