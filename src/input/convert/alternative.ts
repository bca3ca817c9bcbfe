// Tests whether a value roughly matches one option (member) of a union, given as a JSON Schema. The
// test is only precise enough to choose between options. The real validation is done later, by the
// app's own validation schema (such as zod's) from which the JSON Schema was generated.
import { Blob } from 'node:buffer'
import type { JsonSchema } from '../../schema/json-schema.js'

/**
 * A JSON type (with `integer` counted as `number`), one of the extra types that schema libraries
 * have, or `any` for a schema that states no type.
 */
export type Type =
  'string' | 'number' | 'boolean' | 'null' | 'object' | 'array' | 'date' | 'bigint' | 'file' | 'any'

/** One option of a union: a JSON Schema with no top-level `$ref`, `allOf`, `anyOf` or `oneOf`. */
export interface Alternative {
  readonly schema: JsonSchema
  readonly types: readonly Type[]
  readonly accepts: (value: unknown) => boolean
}

export function alternativeOf(schema: JsonSchema): Alternative {
  const values = allowedValuesOf(schema)
  const types = typesOf(schema)
  const takesText = types.includes('string') ? textTestOf(schema) : () => false
  function accepts(value: unknown): boolean {
    // The generated JSON Schema lists a bigint literal as a string of digits, so compare a bigint
    // as a string.
    if (values) return values.includes(typeof value === 'bigint' ? String(value) : value)
    if (typeof value === 'string') return takesText(value)
    return schema.type !== 'integer' || Number.isInteger(value)
  }
  return { schema, types, accepts }
}

/**
 * A loose pattern for each JSON Schema string `format`. A pattern only needs to distinguish a
 * string in that format from text that should be converted to a number, a boolean or a date, or
 * parsed as JSON.
 */
const FORMAT_PATTERNS: Record<string, RegExp> = {
  date: /^\d{4}-\d\d-\d\d$/,
  'date-time': /^\d{4}-\d\d-\d\d[T ]/i,
  time: /^\d\d:/,
  duration: /^-?P/,
  email: /^[^{[][^@]*@/,
  uri: /^[a-z][a-z\d+.-]*:/i,
  uuid: /^[\da-f]{8}-/i,
  ipv4: /^\d+\.\d+\./,
  ipv6: /^[\da-f]*:/i,
  jwt: /^[\w-]+\.[\w-]+\./,
}

function textTestOf(schema: JsonSchema): (text: string) => boolean {
  const { pattern, flags, format, minLength = 0, maxLength = Infinity } = schema
  const test = pattern === undefined ? FORMAT_PATTERNS[format] : regExpOf(pattern, flags)
  return (text) =>
    text.length >= minLength && text.length <= maxLength && (test?.test(text) ?? true)
}

export function regExpOf(pattern: string, flags?: string): RegExp | undefined {
  try {
    // Drop the `g` and `y` flags, which make `test` resume from the previous match.
    return new RegExp(
      pattern,
      flags?.replace(/[gy]/g, '') ?? (/\\[pu]\{/i.test(pattern) ? 'u' : ''),
    )
  } catch {
    return undefined
  }
}

/** The values that a schema's `const` or `enum` allows, if it has either. */
export function allowedValuesOf(schema: JsonSchema): unknown[] | undefined {
  return schema.const === undefined ? schema.enum : [schema.const]
}

export function typesOf(schema: JsonSchema): Type[] {
  if (schema.format === 'binary') return ['file']
  const types = schema.type ?? allowedValuesOf(schema)?.map(typeOfValue) ?? 'any'
  return [types].flat().map((type) => (type === 'integer' ? 'number' : type))
}

export function typeOfValue(value: unknown): Type {
  if (typeof value !== 'object') return typeof value as Type
  if (value === null) return 'null'
  if (Array.isArray(value)) return 'array'
  if (value instanceof Date) return 'date'
  return value instanceof Blob ? 'file' : 'object'
}
