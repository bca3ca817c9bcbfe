// Whether a value suits one plain JSON Schema, as far as choosing among several needs.
import { Blob } from 'node:buffer'
import type { JsonSchema } from '../../schema/json-schema.js'

/** JSON's types with integers as `number`, what the libraries add, and `any` for no type. */
export type Type =
  'string' | 'number' | 'boolean' | 'null' | 'object' | 'array' | 'date' | 'bigint' | 'file' | 'any'

/** One of the plain schemas that a value may suit. */
export interface Alternative {
  readonly schema: JsonSchema
  readonly types: readonly Type[]
  readonly takes: (value: unknown) => boolean
}

export function alternativeOf(schema: JsonSchema): Alternative {
  const values = valuesOf(schema)
  const types = typesOf(schema)
  const takesText = types.includes('string') ? textTestOf(schema) : () => false
  function takes(value: unknown): boolean {
    // A JSON Schema has a bigint as its digits.
    if (values) return values.includes(typeof value === 'bigint' ? String(value) : value)
    if (typeof value === 'string') return takesText(value)
    return schema.type !== 'integer' || Number.isInteger(value)
  }
  return { schema, types, takes }
}

/** Enough of each format to tell it from a number, a boolean, a date and JSON. */
const FORMATS: Record<string, RegExp> = {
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
  const test = pattern === undefined ? FORMATS[format] : regExpOf(pattern, flags)
  return (text) =>
    text.length >= minLength && text.length <= maxLength && (test?.test(text) ?? true)
}

export function regExpOf(pattern: string, flags?: string): RegExp | undefined {
  try {
    // These two flags would make it remember its last match.
    return new RegExp(
      pattern,
      flags?.replace(/[gy]/g, '') ?? (/\\[pu]\{/i.test(pattern) ? 'u' : ''),
    )
  } catch {
    return undefined
  }
}

export function valuesOf(schema: JsonSchema): unknown[] | undefined {
  return schema.const === undefined ? schema.enum : [schema.const]
}

export function typesOf(schema: JsonSchema): Type[] {
  if (schema.format === 'binary') return ['file']
  const types = schema.type ?? valuesOf(schema)?.map(typeOf) ?? 'any'
  return [types].flat().map((type) => (type === 'integer' ? 'number' : type))
}

export function typeOf(value: unknown): Type {
  if (typeof value !== 'object') return typeof value as Type
  if (value === null) return 'null'
  if (Array.isArray(value)) return 'array'
  if (value instanceof Date) return 'date'
  return value instanceof Blob ? 'file' : 'object'
}
