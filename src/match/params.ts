import { withoutStack } from '../values/error.js'
import type { Pattern } from './pattern.js'

export type Params = Record<string, string | string[]>

/**
 * Decodes the parameters of a path that the pattern matches into a new object, over `outer` if there
 * is one. A broken escape throws a 400 error.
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

/** The start of a path that a mount's pattern matches. */
export function prefixOf({ regexp, isExact, literal }: Pattern, path: string): string {
  // Of two slashes after it, Express 4 takes one.
  if (!isExact || !literal || path[literal.length + 1] === '/') return regexp.exec(path)![0]
  // A trailing slash goes with it.
  return path.length > literal.length + 1 ? path.slice(0, literal.length) : path
}

/** What a mounted router sees of a path that the mount's pattern matches. */
export function restOf(pattern: Pattern, path: string): string {
  return path.slice(prefixOf(pattern, path).length) || '/'
}

/** A mounted router's parameters over its parent's. Numbered ones follow on from the parent's. */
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
    // The class, status and message are Express's, since apps match on them.
    const error = withoutStack(() => new URIError(`Failed to decode param '${text}'`))
    throw Object.assign(error, { status: 400, statusCode: 400 })
  }
}
