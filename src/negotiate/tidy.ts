import { format } from 'content-type'
import type { Range } from './accept.js'
import { covers, type MediaType } from './media-type.js'

/**
 * Rewrites the media ranges of a client's `Accept` header as a new header, which the `negotiator`
 * package ranks correctly against `types`, the media types that the routes can send. Ranges and
 * parameters that can't affect the ranking are dropped, so many different headers share one cached
 * ranking.
 */
export function tidyAccept(ranges: readonly Range[], types: readonly MediaType[]): string {
  const qualities = new Map<string, number>()
  function add(essence: string, range: Range, selectable: readonly MediaType[]): void {
    const parameters = selectingParameters(range, selectable)
    const entry = parameters ? format({ type: essence, parameters }) : essence
    if (range.quality <= (qualities.get(entry) ?? -1)) return
    // This range has a higher quality than any earlier one for the same entry. Delete the entry
    // before setting it, so that it moves to this range's position in the new header.
    qualities.delete(entry)
    qualities.set(entry, range.quality)
  }

  let named: MediaType[] | undefined
  for (const range of ranges) {
    if (!types.some((type) => overlap(range, type))) continue
    const covered = types.filter((type) => covers(range, type))
    if (range.subtype.startsWith('*+')) {
      // `negotiator` doesn't support suffix ranges such as `application/*+json`, so list each
      // matching type. Skip the types that the client also named exactly, since the quality of the
      // more specific range applies to them.
      named ??= types.filter((type) => ranges.some(({ essence }) => essence === type.essence))
      for (const type of covered) {
        if (type.isRange || !named.includes(type)) add(standInFor(type), range, [type])
      }
    } else if (covered.length > 0) {
      add(range.essence, range, covered)
    }
    // A route may itself declare a range. One that declares `image/*` suits a client that asks for
    // `image/png`, so list that route's type as acceptable.
    for (const type of types) {
      if (type.isRange && range.quality > 0 && covers(type, range) && !covered.includes(type)) {
        add(standInFor(type), range, [type])
      }
    }
  }

  let header = ''
  for (const [entry, quality] of qualities) header += `${entry};q=${quality},`
  return header
}

function overlap(range: Range, type: MediaType): boolean {
  return covers(range, type) || (type.isRange && covers(type, range))
}

/**
 * Returns a concrete media type for `negotiator` to rank in place of a range that a route declares:
 * `image/x-any` for `image/*`. A type without a wildcard keeps its name.
 */
export function standInFor(type: MediaType): string {
  return type.essence.replaceAll('*', 'x-any')
}

/**
 * Returns those parameters of `range`, such as `version=2`, whose names also appear in one of
 * `types`.
 */
function selectingParameters(
  range: Range,
  types: readonly MediaType[],
): Record<string, string> | undefined {
  let parameters: Record<string, string> | undefined
  for (const type of types) {
    for (const name in type.parameters) {
      const value = range.parameters[name]
      // A range that came from the query string (`?format=…`) may have characters that are invalid
      // in a header. Replace them, or `format` would throw.
      if (value !== undefined) parameters = { ...parameters, [name]: value.replace(/[^ -~]/g, '?') }
    }
  }
  return parameters
}
