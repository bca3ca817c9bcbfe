import { format, parse } from 'content-type'
import { memoize } from './memoize.js'

/** A type without its parameters, in lower case. Either half may be `*`. */
export interface Essence {
  readonly essence: string
  readonly type: string
  readonly subtype: string
}

/** A media type or a range, with all that sending it needs worked out ahead. */
export interface MediaType extends Essence {
  /** As it was written. */
  readonly text: string
  readonly parameters: Readonly<Record<string, string>>
  /** Equal for two ways to write one type. */
  readonly id: string
  /** The type whose syntax this one has: `application/json` for any `+json`. */
  readonly syntax: string
  readonly isRange: boolean
  /** Its `Content-Type` header. */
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
    // A parameter that no header can hold.
    return undefined
  }
}

/** As `parseMediaType`, for a header that comes again and again. */
export const parseHeaderType = memoize((header) => parseMediaType(header) ?? null)

/** Whether `range` takes in `other`: `text/*` does `text/csv`, and `application/*+json` any `+json`. */
export function covers(range: Essence, other: Essence): boolean {
  if (range.type !== '*' && range.type !== other.type) return false
  if (range.subtype === '*' || range.subtype === other.subtype) return true
  return range.subtype.startsWith('*+') && other.subtype.endsWith(range.subtype.slice(1))
}

/** Whether a reader gets back the very value that was written, so that a schema is true of the body. */
export function isDataSyntax({ syntax }: MediaType): boolean {
  return syntax === 'application/json' || syntax === 'application/yaml'
}

/** Looks in a map by `id`: for the type with its parameters, then without them, then for its syntax. */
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
