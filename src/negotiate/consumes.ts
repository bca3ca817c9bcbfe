import typeIs from 'type-is'
import { parseMediaType } from './media-type.js'
import { resolveName } from './names.js'
import { remember } from './remember.js'

/** The request bodies that a route or mount takes. */
export interface Consumes {
  /** Full media types and ranges, to tell a client what would have worked. */
  readonly types: readonly string[]
  readonly matches: (contentType: string) => boolean
}

/** The types that a `type-is` pattern or a shorthand stands for, if it is one. */
export function resolveConsumed(name: string): string[] | undefined {
  const isTypeIsName = name === 'urlencoded' || name === 'multipart' || name.startsWith('+')
  const types = isTypeIsName ? [parseMediaType(typeIs.normalize(name) || '')] : resolveName(name)
  return types?.[0] && types.map((type) => type!.essence)
}

// Shared like offers, so that the number of caches doesn't grow with the number of routes.
const known = new Map<string, Consumes>()

export function consumesOf(types: string[]): Consumes {
  const key = types.join()
  if (!known.has(key)) {
    known.set(key, { types, matches: remember((header) => typeIs.is(header, types) !== false) })
  }
  return known.get(key)!
}
