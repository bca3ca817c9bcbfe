import { format } from 'content-type'
import type { Range } from './accept.js'
import { covers, type MediaType } from './media-type.js'

/**
 * Rewrites a client's ranges as an `Accept` header in which `negotiator` finds what the client
 * meant for these types. It leaves out all that can't matter, so many headers come out the same.
 */
export function tidyAccept(ranges: readonly Range[], types: readonly MediaType[]): string {
  const qualities = new Map<string, number>()
  function add(essence: string, range: Range, selectable: readonly MediaType[]): void {
    const parameters = selectingParameters(range, selectable)
    const member = parameters ? format({ type: essence, parameters }) : essence
    if (range.quality <= (qualities.get(member) ?? -1)) return
    // Deleted first, so that it takes the place of the range that it came from.
    qualities.delete(member)
    qualities.set(member, range.quality)
  }

  let named: MediaType[] | undefined
  for (const range of ranges) {
    if (!types.some((type) => overlap(range, type))) continue
    const covered = types.filter((type) => covers(range, type))
    if (range.subtype.startsWith('*+')) {
      // `negotiator` knows no suffixes, so name each type, unless the client did and outranks this.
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
  for (const [member, quality] of qualities) header += `${member};q=${quality},`
  return header
}

function overlap(range: Range, type: MediaType): boolean {
  return covers(range, type) || (type.isRange && covers(type, range))
}

/** A concrete type for `negotiator` to rank in place of a range that a route offers. */
export function standInFor(type: MediaType): string {
  return type.essence.replaceAll('*', 'x-any')
}

/** Those of a range's parameters that one of `types` declares. The others are ignored. */
function selectingParameters(
  range: Range,
  types: readonly MediaType[],
): Record<string, string> | undefined {
  let parameters: Record<string, string> | undefined
  for (const type of types) {
    for (const name in type.parameters) {
      const value = range.parameters[name]
      // A `formatParam` can hold text that a header can't.
      if (value !== undefined) parameters = { ...parameters, [name]: value.replace(/[^ -~]/g, '?') }
    }
  }
  return parameters
}
