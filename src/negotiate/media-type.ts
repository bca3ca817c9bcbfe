import { format, parse } from 'content-type'
import { memoize } from './memoize.js'

/** A media type without parameters, in lower case. The type or the subtype may be `*`. */
export interface Essence {
  readonly essence: string
  readonly type: string
  readonly subtype: string
}

/**
 * A parsed media type or range (`image/*`), with precomputed values for comparing and sending it.
 */
export interface MediaType extends Essence {
  /** The original string that was parsed. */
  readonly text: string
  readonly parameters: Readonly<Record<string, string>>
  /** A canonical form for comparing types: its parameters are sorted, and `charset` is dropped. */
  readonly id: string
  /** The media type of the underlying syntax, such as `application/json` for any `+json` type. */
  readonly syntax: string
  readonly isRange: boolean
  /** The `Content-Type` header to send. Text types default to `charset=utf-8`. */
  readonly header: string
}

const ESSENCE = /^[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+$/

const SYNTAXES = new Map([
  ['+json', 'application/json'],
  ['+xml', 'application/xml'],
  ['text/xml', 'application/xml'],
  ['+yaml', 'application/yaml'],
  ['text/yaml', 'application/yaml'],
  ['application/ndjson', 'application/x-ndjson'],
])

const TEXT_SYNTAX = /^text\/|^application\/(?:json|xml|yaml|x-ndjson|javascript)$/

export function parseEssence(essence: string): Essence | undefined {
  if (!ESSENCE.test(essence)) return undefined
  const slash = essence.indexOf('/')
  return { essence, type: essence.slice(0, slash), subtype: essence.slice(slash + 1) }
}

export function parseMediaType(text: string): MediaType | undefined {
  const { type: essence, parameters } = parse(text)
  const halves = parseEssence(essence)
  if (!halves) return undefined

  const { charset, ...selecting } = parameters
  const sorted = Object.fromEntries(Object.entries(selecting).sort())
  const suffix = /\+[^+]*$/.exec(essence)?.[0] ?? essence
  const syntax = SYNTAXES.get(suffix) ?? essence
  try {
    const header = format({ type: essence, parameters })
    return {
      ...halves,
      text,
      parameters,
      id: format({ type: essence, parameters: sorted }),
      syntax,
      isRange: essence.includes('*'),
      header: !charset && TEXT_SYNTAX.test(syntax) ? `${header}; charset=utf-8` : header,
    }
  } catch {
    // `format` throws if a parameter isn't valid in a header.
    return undefined
  }
}

/** A cached `parseMediaType`, for header values that recur. Returns `null` for an invalid type. */
export const parseHeaderType = memoize((header) => parseMediaType(header) ?? null)

/**
 * Whether `range` includes `other`. `text/*` includes `text/csv`, and `application/*+json` includes
 * `application/ld+json`.
 */
export function covers(range: Essence, other: Essence): boolean {
  if (range.type !== '*' && range.type !== other.type) return false
  if (range.subtype === '*' || range.subtype === other.subtype) return true
  return range.subtype.startsWith('*+') && other.subtype.endsWith(range.subtype.slice(1))
}

/**
 * Whether a media type is JSON or YAML. Parsing a body in those formats returns the same value that
 * was serialized, so a schema that describes the value also describes the body.
 */
export function isDataSyntax({ syntax }: MediaType): boolean {
  return syntax === 'application/json' || syntax === 'application/yaml'
}

/**
 * Looks up a media type in a map keyed by `MediaType.id`. Tries the type with its parameters, then
 * without them, and then its `syntax`, such as `application/json` for a `+json` type.
 */
export function forType<Value>(
  byId: ReadonlyMap<string, Value>,
  { id, essence, syntax }: MediaType,
): Value | undefined {
  return byId.get(id) ?? byId.get(essence) ?? byId.get(syntax)
}

export const JSON_TYPE = parseMediaType('application/json')!
export const TEXT_TYPE = parseMediaType('text/plain')!
export const HTML_TYPE = parseMediaType('text/html')!
export const BYTES_TYPE = parseMediaType('application/octet-stream')!
