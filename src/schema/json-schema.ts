// Gets the JSON Schema of a Standard Schema from its library, and flattens its unions.
import { isDeepStrictEqual } from 'node:util'
import { unescapeKey } from './pointer.js'
import type { Schema } from './standard.js'

export type JsonSchema = Record<string, any>

/** Whether to describe the values that a schema accepts, or the values that it returns. */
export type Side = 'input' | 'output'

/**
 * The options for each library's JSON Schema converter. By default, a converter throws on a type
 * that JSON Schema can't express. These options make it describe that type as "any value" instead.
 */
const LENIENT: Record<string, object> = {
  zod: { unrepresentable: 'any' },
  valibot: { errorMode: 'ignore' },
  arktype: { fallback: ({ base }: { base: unknown }) => base },
}

/**
 * The advice that ends each error or warning about a Standard Schema that can't be converted to
 * JSON Schema.
 */
export const TO_GET_JSON_SCHEMA =
  "use zod 4's full build or arktype, or wrap a valibot schema in toStandardJsonSchema from '@valibot/to-json-schema'."

/** For each schema whose conversion to JSON Schema failed, the last error that was thrown. */
export const failures = new WeakMap<Schema, unknown>()

/**
 * Returns the JSON Schema of a schema's input or output, or `undefined` if its library can't
 * produce one. `options` are passed to that library's converter.
 */
export function jsonSchemaOf(schema: Schema, side: Side, options?: object): JsonSchema | undefined {
  const { vendor, jsonSchema } = schema['~standard'] as { vendor: string; jsonSchema?: JsonSchema }
  try {
    return jsonSchema?.[side]({
      target: 'draft-2020-12',
      libraryOptions: { ...LENIENT[vendor], ...options },
    })
  } catch (error) {
    failures.set(schema, error)
    return undefined
  }
}

/**
 * Flattens a JSON Schema into alternatives that have no top-level `$ref`, `allOf`, `anyOf` or
 * `oneOf`. A value is valid if it matches one of them. `ancestors` stops circular references.
 */
export function alternativesOf(
  schema: unknown,
  root: JsonSchema,
  ancestors: unknown[] = [],
): JsonSchema[] {
  if (schema === false || ancestors.includes(schema)) return []
  if (typeof schema !== 'object' || schema === null) return [{}]
  const { $ref, allOf = [], anyOf, oneOf, ...own } = schema as JsonSchema
  const expand = (part: unknown): JsonSchema[] => alternativesOf(part, root, [...ancestors, schema])
  const choices: JsonSchema[][] = [
    ...[...($ref ? [resolveReference($ref, root)] : []), ...allOf].map(expand),
    ...[anyOf, oneOf].filter(Boolean).map((union) => union.flatMap(expand)),
  ]
  return choices.reduce(
    (sofar, choice) => sofar.flatMap((one) => choice.map((other) => intersect(one, other))),
    [own],
  )
}

/**
 * Whether at least one value can match a JSON Schema. For a type that has no values, such as
 * `never`, libraries write `{ not: {} }`.
 */
export function isPossible({ not }: JsonSchema): boolean {
  return !not || Object.keys(not).length > 0
}

function resolveReference(reference: string, root: JsonSchema): unknown {
  const keys = reference.split('/').slice(1)
  return keys.reduce((part, key) => part?.[unescapeKey(key)], root)
}

function intersect(one: JsonSchema, other: JsonSchema): JsonSchema {
  const merged = { ...other, ...one }
  if (one.properties && other.properties) {
    merged.properties = { ...other.properties, ...one.properties }
    for (const [name, part] of Object.entries(other.properties)) {
      const own = merged.properties[name]
      if (!isDeepStrictEqual(own, part)) merged.properties[name] = { allOf: [own, part] }
    }
  }
  if (one.required && other.required) merged.required = [...one.required, ...other.required]
  return merged
}
