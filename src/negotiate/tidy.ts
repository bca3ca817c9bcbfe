import { format } from 'content-type'
import type { Range } from './accept.js'
import { covers, type MediaType } from './media-type.js'

/**
 * Rewrites a client's ranges as an `Accept` header that the `negotiator` package ranks correctly
 * for the offered `types`. Ranges and parameters that can't affect the result are dropped, so many
 * different headers share one cache entry.
 */
export function tidyAccept(ranges: readonly Range[], types: readonly MediaType[]): string {
  const qualities = new Map<string, number>()
  function add(essence: string, range: Range, selectable: readonly MediaType[]): void {
    const parameters = selectingParameters(range, selectable)
    const entry = parameters ? format({ type: essence, parameters }) : essence
    if (range.quality <= (qualities.get(entry) ?? -1)) return
    // Delete first, so that the entry moves to the position of the range with the higher quality.
    qualities.delete(entry)
    qualities.set(entry, range.quality)
  }

  let named: MediaType[] | undefined
  for (const range of ranges) {
    if (!types.some((type) => overlap(range, type))) continue
    const covered = types.filter((type) => covers(range, type))
    if (range.subtype.startsWith('*+')) {
      // `negotiator` doesn't support suffix ranges such as `application/*+json`, so list each
      // matching type. Skip those that the client named, since the more specific range wins.
      named ??= types.filter((type) => ranges.some(({ essence }) => essence === type.essence))
      for (const type of covered) {
        if (type.isRange || !named.includes(type)) add(standInFor(type), range, [type])
      }
    } else if (covered.length > 0) {
      add(range.essence, range, covered)
    }
    // A route that offers `image/*` suits a client that asks for `image/png`.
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

/** A concrete type for `negotiator` to rank in place of a range that a route offers. */
export function standInFor(type: MediaType): string {
  return type.essence.replaceAll('*', 'x-any')
}

/** Returns the range's parameters that any of `types` declares, such as `version=2`. */
function selectingParameters(
  range: Range,
  types: readonly MediaType[],
): Record<string, string> | undefined {
  let parameters: Record<string, string> | undefined
  for (const type of types) {
    for (const name in type.parameters) {
      const value = range.parameters[name]
      // A value from the query (`?format=…`) may have characters that are invalid in a header.
      if (value !== undefined) parameters = { ...parameters, [name]: value.replace(/[^ -~]/g, '?') }
    }
  }
  return parameters
}
