// The `consumes` option: the request `Content-Type`s that a route or a `use` call matches. The
// router itself checks the header while matching routes, so this option needs no `apply` method to
// add anything to a route.
import { consumesOf, resolveConsumed, type Consumes } from '../negotiate/consumes.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { RouteOption } from './option.js'
import { rejectRanges, resolveTypes } from './type.js'

export const consumesOption: RouteOption = { name: 'consumes', alsoOn: 'use' }

export function readConsumes(given: unknown): Consumes | undefined {
  return given === undefined ? undefined : consumesOf(resolveTypes(given, resolveConsumed).flat())
}

/**
 * Resolves the media types passed to `router.parser`. Accepts the same names as `consumes`, but
 * throws for a range such as `text/*`.
 */
export function readParserTypes(given: unknown): MediaType[] {
  const types = resolveTypes(given, resolveConsumed).flat()
  rejectRanges(types)
  return types
}
