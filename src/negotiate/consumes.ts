import type { Req } from '../http/message.js'
import { HttpError, clientError } from '../values/error.js'
import { covers, parseMediaType, type MediaType } from './media-type.js'
import { memoize } from './memoize.js'
import { resolveName } from './names.js'

/** The request bodies that a route or mount takes. */
export interface Consumes {
  /** Full media types and ranges, to tell a client what would have worked. */
  readonly types: readonly string[]
  readonly matches: (contentType: string) => boolean
}

const BODY_SHORTHANDS = new Map([
  ['urlencoded', 'application/x-www-form-urlencoded'],
  ['multipart', 'multipart/*'],
])

/** The types that a name in `consumes` stands for, if it is one. */
export function resolveConsumed(name: string): MediaType[] | undefined {
  return resolveName(name.startsWith('+') ? `*/*${name}` : (BODY_SHORTHANDS.get(name) ?? name))
}

// Shared like offers, so that the number of caches doesn't grow with the number of routes.
const known = new Map<string, Consumes>()

export function consumesOf(declared: MediaType[]): Consumes {
  const types = declared.map((type) => type.id)
  const key = types.join()
  if (!known.has(key)) {
    const matches = memoize((header) => {
      const given = parseMediaType(header)
      return given !== undefined && !given.isRange && declared.some((type) => takes(type, given))
    })
    known.set(key, { types, matches })
  }
  return known.get(key)!
}

/** A declared parameter rules out a request that gives it another value, but not one without it. */
function takes(declared: MediaType, given: MediaType): boolean {
  const agrees = ([name, value]: [string, string]): boolean =>
    name === 'charset' || (given.parameters[name] ?? value).toLowerCase() === value.toLowerCase()
  return covers(declared, given) && Object.entries(declared.parameters).every(agrees)
}

/** The 415 that says which types would have worked. */
export function unsupportedType(req: Req, consumed: readonly string[]): HttpError {
  const list = consumed.join(', ')
  return clientError(415, `The request's Content-Type must be one of: ${list}`, {
    headers: req.method === 'PATCH' ? { Accept: list, 'Accept-Patch': list } : { Accept: list },
    problem: { consumed },
  })
}
