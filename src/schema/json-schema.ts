import { isDeepStrictEqual } from 'node:util'
import { unescapeKey } from './pointer.js'
import type { Schema } from './standard.js'

export type JsonSchema = Record<string, any>

/** What a schema takes, or what it gives. */
export type Side = 'input' | 'output'

/** How to tell each library to describe as anything what JSON Schema can't say, and not throw. */
const LENIENT: Record<string, object> = {
  zod: { unrepresentable: 'any' },
  valibot: { errorMode: 'ignore' },
  arktype: { fallback: ({ base }: { base: unknown }) => base },
}

/** The fix for a schema that gives none, as a message words it. */
export const TO_GET_JSON_SCHEMA =
  "use zod 4's full build or arktype, or wrap a valibot schema in toStandardJsonSchema from '@valibot/to-json-schema'."

/** What a library threw when it was last asked for a JSON Schema that it couldn't write. */
export const failures = new WeakMap<Schema, unknown>()

/** The JSON Schema of what a schema takes or gives, if it has one. `options` are its library's own. */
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

/** The plain schemas that a value may suit one of, with references and `allOf` worked in. */
export function alternativesOf(
  schema: unknown,
  root: JsonSchema,
  above: unknown[] = [],
): JsonSchema[] {
  if (schema === false || above.includes(schema)) return []
  if (typeof schema !== 'object' || schema === null) return [{}]
  const { $ref, allOf = [], anyOf, oneOf, ...own } = schema as JsonSchema
  const expand = (part: unknown): JsonSchema[] => alternativesOf(part, root, [...above, schema])
  const choices: JsonSchema[][] = [
    ...[...($ref ? [referredTo($ref, root)] : []), ...allOf].map(expand),
    ...[anyOf, oneOf].filter(Boolean).map((union) => union.flatMap(expand)),
  ]
  return choices.reduce(
    (sofar, choice) => sofar.flatMap((one) => choice.map((other) => both(one, other))),
    [own],
  )
}

/** `{ not: {} }` is how a library writes what no value suits. */
export function isPossible({ not }: JsonSchema): boolean {
  return !not || Object.keys(not).length > 0
}

function referredTo(reference: string, root: JsonSchema): unknown {
  const keys = reference.split('/').slice(1)
  return keys.reduce((part, key) => part?.[unescapeKey(key)], root)
}

function both(one: JsonSchema, other: JsonSchema): JsonSchema {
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
