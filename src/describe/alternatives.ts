// Helpers that inspect and rewrite a JSON Schema by its alternatives. An alternative is one option
// of a union, with `$ref` and `allOf` resolved. A schema that isn't a union has just one.
import { typeOfValue, typesOf } from '../input/convert/alternative.js'
import { alternativesOf, isPossible, type JsonSchema } from '../schema/json-schema.js'
import type { SchemaSource } from './sources.js'

export const STRING_SCHEMA = { type: 'string' }
export const BINARY_SCHEMA = { type: 'string', format: 'binary' }

/**
 * A schema's alternatives, split so that each has at most one `type`. `root` is the JSON Schema
 * against which `$ref`s are resolved.
 */
export function alternativesByType(schema: unknown, { root }: SchemaSource): JsonSchema[] {
  return alternativesOf(schema, root).filter(isPossible).flatMap(splitByType)
}

function splitByType(schema: JsonSchema): JsonSchema[] {
  const types = new Set([schema.type ?? typesOf(schema)].flat())
  if (types.size === 1 && !Array.isArray(schema.type)) return [schema]
  return [...types].flatMap((type) => {
    const one = { ...schema, type }
    if (!schema.enum) return one
    const values = schema.enum.filter((value: unknown) => typesOf(one).includes(typeOfValue(value)))
    return values.length > 0 ? { ...one, enum: values } : []
  })
}

/**
 * Passes each of a schema's alternatives through `change`, and drops those for which it returns
 * `undefined`. If no alternative changes, returns the original schema, so that its `$ref`s are
 * kept. If no alternative is left, returns `undefined`.
 */
export function narrowSchema(
  schema: JsonSchema,
  source: SchemaSource,
  change: (alternative: JsonSchema) => JsonSchema | undefined,
): JsonSchema | undefined {
  const alternatives = alternativesByType(schema, source)
  const changed = alternatives.map(change)
  const kept = changed.filter((one) => one !== undefined)
  if (kept.length === 0) return undefined
  if (changed.every((one, i) => one === alternatives[i])) return schema

  // Narrow each union option separately, so that an unchanged option keeps its `$ref`.
  const { anyOf, oneOf, ...own } = schema
  const options = own.type || own.$ref ? undefined : (anyOf ?? oneOf)
  const all = options?.flatMap((one: JsonSchema) => narrowSchema(one, source, change) ?? []) ?? kept
  const narrowed = all.length === 1 ? all[0] : { anyOf: all }
  const annotations = options
    ? own
    : { description: all.length > 1 ? schema.description : undefined }
  return { ...annotations, ...narrowed }
}

export const isObjectSchema = ({ type }: JsonSchema): boolean => type === 'object'
export const isArraySchema = ({ type }: JsonSchema): boolean => type === 'array'
export const isNullSchema = (one: JsonSchema): boolean =>
  typesOf(one).every((type) => type === 'null')
export const isAnySchema = (one: JsonSchema): boolean =>
  typesOf(one).includes('any') && !one.isBytes

/**
 * Lists the name and schema of each property of an object schema. A record with fixed keys, such as
 * `z.record(z.enum(…), …)`, lists its keys only in `required`, so those keys get the schema in
 * `additionalProperties`.
 */
export function propertySchemasOf(object: JsonSchema): [name: string, schema: JsonSchema][] {
  const { properties = {}, required = [], additionalProperties } = object
  return [...new Set<string>([...Object.keys(properties), ...required])].map((name) => [
    name,
    toSchemaObject(Object.hasOwn(properties, name) ? properties[name] : additionalProperties),
  ])
}

/** Converts JSON Schema's boolean schemas to objects: `true` allows any value, `false` none. */
export function toSchemaObject(schema: JsonSchema | boolean | undefined): JsonSchema {
  if (typeof schema === 'object') return schema
  return schema === false ? { not: {} } : {}
}

/**
 * Replaces an object schema's properties. If nothing differs, returns the same object, so that
 * `narrowSchema` sees no change and keeps the `$ref` to it.
 */
export function withPropertySchemas(
  object: JsonSchema,
  entries: [name: string, schema: JsonSchema][],
  additionalProperties: JsonSchema | boolean | undefined,
): JsonSchema {
  const own = propertySchemasOf(object)
  const isSame =
    additionalProperties === object.additionalProperties &&
    entries.length === own.length &&
    entries.every(([name, schema], i) => name === own[i]![0] && schema === own[i]![1])
  return isSame
    ? object
    : { ...object, properties: Object.fromEntries(entries), additionalProperties }
}
