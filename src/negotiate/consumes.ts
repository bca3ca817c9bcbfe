import type { Req } from '../http/message.js'
import { HttpError, clientError } from '../values/error.js'
import { covers, parseMediaType, type MediaType } from './media-type.js'
import { memoize } from './memoize.js'
import { resolveName } from './names.js'

/** The request `Content-Type`s that a route or `use` accepts, from its `consumes` option. */
export interface Consumes {
  /**
   * The accepted media types and ranges, for listing in a 415 response. Shorthands such as `json`
   * have been expanded.
   */
  readonly types: readonly string[]
  readonly matches: (contentType: string) => boolean
}

const BODY_SHORTHANDS = new Map([
  ['urlencoded', 'application/x-www-form-urlencoded'],
  ['multipart', 'multipart/*'],
])

/**
 * Resolves a name in the `consumes` option, such as `json` or `+json`, to media types. Returns
 * `undefined` if the name is invalid.
 */
export function resolveConsumed(name: string): MediaType[] | undefined {
  return resolveName(name.startsWith('+') ? `*/*${name}` : (BODY_SHORTHANDS.get(name) ?? name))
}

// Routes with the same `consumes` share one object, so the number of `matches` caches doesn't grow
// with the number of routes.
const known = new Map<string, Consumes>()

export function consumesOf(declared: MediaType[]): Consumes {
  const types = declared.map((type) => type.id)
  const key = types.join()
  if (!known.has(key)) {
    const matches = memoize((header) => {
      const given = parseMediaType(header)
      return (
        given !== undefined && !given.isRange && declared.some((type) => acceptsType(type, given))
      )
    })
    known.set(key, { types, matches })
  }
  return known.get(key)!
}

/**
 * Whether a request's media type matches a declared one. If the declared type has a parameter other
 * than `charset`, such as `version=2`, the request must either give it the same value or leave it
 * out.
 */
function acceptsType(declared: MediaType, given: MediaType): boolean {
  const agrees = ([name, value]: [string, string]): boolean =>
    name === 'charset' || (given.parameters[name] ?? value).toLowerCase() === value.toLowerCase()
  return covers(declared, given) && Object.entries(declared.parameters).every(agrees)
}

/** Creates a 415 error that lists the accepted types. */
export function unsupportedType(req: Req, consumed: readonly string[]): HttpError {
  const list = consumed.join(', ')
  return clientError(415, `The request's Content-Type must be one of: ${list}`, {
    headers: req.method === 'PATCH' ? { Accept: list, 'Accept-Patch': list } : { Accept: list },
    problem: { consumed },
  })
}
