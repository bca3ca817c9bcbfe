import type { Match } from './path-index.js'

export type Params = Record<string, string | string[]>

/** Decodes a match's parameters into a new object. A broken escape throws a 400 error. */
export function paramsOf({ keys, captures }: Match<unknown>): Params {
  const params: Params = Object.create(null)
  for (let i = 0; i < keys.length; i++) {
    const text = captures[i]
    if (text === undefined) continue
    const { name, isList } = keys[i]!
    params[name] = isList ? text.split('/').map(decode) : decode(text)
  }
  return params
}

/** A mounted router's parameters over its parent's. Numbered ones follow on from the parent's. */
export function mergeParams(parent: Params | undefined, own: Params): Params {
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
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    // The class, status and message are Express's, since apps match on them.
    const error = new URIError(`Failed to decode param '${text}'`)
    throw Object.assign(error, { status: 400, statusCode: 400 })
  }
}
