// Works out which query parameters or form fields a client sends for an object schema. A nested
// object is either one field, or is split into several, such as `filter[year]`.
import type { JsonSchema } from '../schema/json-schema.js'
import {
  alternativesByType,
  isArraySchema,
  isNullSchema,
  isObjectSchema,
  propertySchemasOf,
  withPropertySchemas,
} from './alternatives.js'
import {
  isFlat,
  additionalPropertiesOf,
  fieldEncodingOf,
  type FieldContext,
  type FieldEncoding,
} from './field-encoding.js'
import { containsFile } from './files.js'
import type { SchemaSource } from './sources.js'

export interface EncodedField extends FieldEncoding {
  readonly name: string
  readonly isRequired: boolean
  /** The fields that must be sent if this one is. */
  readonly needs?: readonly string[]
}

/**
 * An object isn't split into separate fields if it has more properties than this, counting nested
 * ones. The limit also stops a recursive schema from being split without end.
 */
const MAX_SPLIT_FIELDS = 40

/**
 * The fields for an object's properties, or `undefined` if a required property can't be sent in
 * `context.location`. If the object is nested, `parentKeys` lists the keys that lead to it.
 */
export function encodedFieldsOf(
  object: JsonSchema,
  context: FieldContext,
  parentKeys: string[] = [],
): EncodedField[] | undefined {
  const fields: EncodedField[] = []
  for (const [key, schema] of propertySchemasOf(object)) {
    const isRequired = object.required?.includes(key) ?? false
    const keys = [...parentKeys, key]
    const found =
      asSplitFields(keys, schema, isRequired, context) ??
      asSingleField(keys, schema, isRequired, context)
    if (found) fields.push(...found)
    else if (isRequired) return undefined
  }
  return fields
}

/** The schema of a form body: the object schema, with its properties replaced by `fields`. */
export function withFields(
  object: JsonSchema,
  fields: EncodedField[],
  context: FieldContext,
): JsonSchema {
  const written = withPropertySchemas(
    object,
    fields.map(({ name, schema }) => [name, schema]),
    additionalPropertiesOf(object, context),
  )
  if (written === object) return object
  const required = fields.filter(({ isRequired }) => isRequired).map(({ name }) => name)
  const dependents = fields.flatMap(({ name, needs }) => (needs?.length ? [[name, needs]] : []))
  return {
    ...written,
    required: required.length > 0 ? required : undefined,
    dependentRequired: dependents.length > 0 ? Object.fromEntries(dependents) : undefined,
  }
}

function asSingleField(
  [first, ...keys]: string[],
  schema: JsonSchema,
  isRequired: boolean,
  context: FieldContext,
): EncodedField[] | undefined {
  const encoded = fieldEncodingOf(schema, isRequired, context)
  const name = first + keys.map((key) => `[${key}]`).join('')
  return encoded && [{ ...encoded, name, isRequired }]
}

/**
 * Splits an object property into separate fields, such as `filter[year]`. Returns `undefined` if it
 * shouldn't be split, or if separate fields can't express which values are required.
 */
function asSplitFields(
  keys: string[],
  schema: JsonSchema,
  isRequired: boolean,
  context: FieldContext,
): EncodedField[] | undefined {
  const object = objectToSplit(schema, context)
  // An object at the top level of a multipart body is split however many fields that makes. As a
  // single field it would be sent as JSON, which can't carry the files in it.
  const isOuter = context.location === 'multipart' && keys.length === 1
  if (!object || (!isOuter && hasTooManyFields(object, context))) return undefined
  const fields = encodedFieldsOf(object, { ...context, isNested: true }, keys)?.map((field) =>
    withAnnotationsOf(object, field),
  )
  if (!fields || fields.length === 0) return undefined
  const needs = fields.filter((field) => field.isRequired).map(({ name }) => name)
  // Split a required object only if one of its fields is required, since OpenAPI has no way to say
  // "at least one of these fields".
  if (isRequired) return needs.length > 0 ? fields : undefined
  if (needs.length === 0) return fields
  // If any field of an optional object is sent, all its required fields must be sent too. A form's
  // schema can express that with `dependentRequired`. Query parameters can't, so in a query the
  // object isn't split.
  if (context.location === 'query') return undefined
  return fields.map((field) => ({
    ...field,
    isRequired: false,
    needs: [...new Set([...(field.needs ?? []), ...needs])].filter((name) => name !== field.name),
  }))
}

/**
 * Copies an object's `description` and `deprecated` to one of its fields, unless the field has its
 * own. Once split, the object itself no longer appears in the OpenAPI document.
 */
function withAnnotationsOf(object: JsonSchema, field: EncodedField): EncodedField {
  const { description = object.description, deprecated = object.deprecated } = field.schema
  return { ...field, schema: { ...field.schema, description, deprecated } }
}

function hasTooManyFields(object: JsonSchema, context: FieldContext): boolean {
  const nested = propertySchemasOf(object)
  for (const [, schema] of nested) {
    if (nested.length > MAX_SPLIT_FIELDS) return true
    nested.push(...propertySchemasOf(objectToSplit(schema, context) ?? {}))
  }
  return false
}

/**
 * Returns a property's object schema if the object must be split into fields. In a query, it must
 * be split if it contains objects or arrays, because OpenAPI defines no `style` for such nesting.
 * In a multipart body, it must be split if it contains a file, which JSON can't carry.
 */
function objectToSplit(
  schema: JsonSchema,
  { source, location }: FieldContext,
): JsonSchema | undefined {
  const [only, other] = alternativesByType(schema, source).filter((one) => !isNullSchema(one))
  if (!only || other || 'preprocess' in only) return undefined
  const object = isArraySchema(only) && location === 'multipart' ? firstRowOf(only, source) : only
  if (!object || !isObjectSchema(object) || object.additionalProperties) return undefined
  if (location === 'query') return isFlat(object, source) ? undefined : object
  return location === 'multipart' && containsFile(object, source) ? object : undefined
}

/**
 * Describes only the first item of an array of objects, by treating the array as an object with the
 * one key `0`. That produces field names such as `rows[0][file]`.
 */
function firstRowOf(
  { items, prefixItems, minItems = 0 }: JsonSchema,
  source: SchemaSource,
): JsonSchema | undefined {
  if (prefixItems || minItems > 1 || !alternativesByType(items, source).every(isObjectSchema))
    return undefined
  return { type: 'object', properties: { 0: items }, required: ['0'] }
}
