import { withoutStack } from '../values/error.js'
import type { Pattern } from './pattern.js'

export type Params = Record<string, string | string[]>

/**
 * Extracts and decodes the parameters of a path that matches the pattern. Returns a new object,
 * merged over the parent router's parameters (`outer`) if given. Throws a 400 error for malformed
 * percent-encoding.
 */
export function paramsOf({ keys, regexp, names }: Pattern, path: string, outer?: Params): Params {
  const params: Params = names ? withKeys(names) : Object.create(null)
  if (keys.length > 0) {
    const captures = regexp.exec(path)!
    for (let i = 0; i < keys.length; i++) {
      const text = captures[i + 1]
      if (text === undefined) continue
      const { name, isList } = keys[i]!
      if (isList) params[name] = text.split('/').map(decode)
      else params[name] = text.includes('%') ? decode(text) : text
    }
  }
  return outer ? mergeParams(outer, params) : params
}

function withKeys(names: readonly string[]): Params {
  const params: Partial<Params> = {}
  for (const name of names) params[name] = undefined
  return params as Params
}

/**
 * The prefix of `path` that is matched by the pattern of a mount path (the path passed to `use`).
 */
export function matchedPrefixOf({ regexp, isExact, literal }: Pattern, path: string): string {
  // If the pattern is only literal text, the prefix can be found without running the regexp. The
  // exception is when two slashes follow that text in `path`, because Express 4 then includes the
  // first slash in the prefix.
  if (!isExact || !literal || path[literal.length + 1] === '/') return regexp.exec(path)![0]
  // If only a trailing slash follows the literal, that slash is part of the prefix.
  return path.length > literal.length + 1 ? path.slice(0, literal.length) : path
}

/** The path that a mounted router sees: `path` without the prefix that its mount path matches. */
export function restOf(pattern: Pattern, path: string): string {
  return path.slice(matchedPrefixOf(pattern, path).length) || '/'
}

/**
 * Merges a mounted router's parameters over its parent's. Numbered parameters (`0`, `1`, …) are
 * renumbered to follow the parent's.
 */
function mergeParams(parent: Params, own: Params): Params {
  const merged: Params = Object.assign(Object.create(null), parent)
  const offset = '0' in own ? countNumbered(merged) : 0
  const numbered = countNumbered(own)
  for (const [name, value] of Object.entries(own)) {
    merged[Number(name) < numbered ? Number(name) + offset : name] = value
  }
  return merged
}

function countNumbered(params: Params): number {
  let count = 0
  while (count in params) count++
  return count
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    // Throw the same error class, status and message as Express does, since apps check for them.
    const error = withoutStack(() => new URIError(`Failed to decode param '${text}'`))
    throw Object.assign(error, { status: 400, statusCode: 400 })
  }
}
