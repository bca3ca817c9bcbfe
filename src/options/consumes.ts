// The `consumes` option: the request `Content-Type`s that a route or mount matches. It is a condition
// of matching, so it adds no step.
import { consumesOf, resolveConsumed, type Consumes } from '../negotiate/consumes.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { RouteOption } from './option.js'
import { rejectRanges, resolveTypes } from './type.js'

export const consumesOption: RouteOption = { name: 'consumes', alsoOn: 'use' }

export function readConsumes(given: unknown): Consumes | undefined {
  return given === undefined ? undefined : consumesOf(resolveTypes(given, resolveConsumed).flat())
}

/** Reads the types given to `router.parser`. They are named as in `consumes`, but can't be ranges. */
export function readParserTypes(given: unknown): MediaType[] {
  const types = resolveTypes(given, resolveConsumed).flat()
  rejectRanges(types)
  return types
}
