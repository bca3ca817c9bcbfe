// Chooses how the OpenAPI document tells clients to serialize one path parameter, query parameter
// or form field. The router parses many syntaxes (see `input/convert/`). For each field, this file
// picks a syntax that OpenAPI defines and client generators support, and narrows the field's JSON
// Schema to the values that can be sent in that syntax. A `Shape` is the router's summary of the
// types that a schema accepts. It is used here to predict how the router will parse a value.
import { fillFor } from '../input/convert/blanks.js'
import { convertText } from '../input/convert/scalars.js'
import { shapeOf, type Shape } from '../input/convert/shape.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { tryPreprocess, type Trial } from '../schema/zod.js'
import {
  toSchemaObject,
  alternativesByType,
  isArraySchema,
  isNullSchema,
  isObjectSchema,
  propertySchemasOf,
  narrowSchema,
  withPropertySchemas,
} from './alternatives.js'
import { isFile, withoutFiles } from './files.js'
import type { SchemaSource } from './sources.js'
import { asJsonText, scalarAsText, type FieldLocation } from './text.js'

export interface FieldEncoding {
  readonly schema: JsonSchema
  /** The field's OpenAPI `style` and `explode`, and in a form body its `contentType`. */
  readonly encoding?: Json | undefined
}

/** Where in the request a field is sent. `source` holds the `$defs` that its schema refers to. */
export interface FieldContext {
  readonly location: FieldLocation
  readonly source: SchemaSource
  /**
   * Whether the field belongs to a nested object, as `a[b]` does. That object is absent unless at
   * least one of its fields is sent.
   */
  readonly isNested?: boolean
}

const REPEATED = { style: 'form', explode: true }
const WITH_COMMAS = { style: 'form', explode: false }
const IN_BRACKETS = { style: 'deepObject', explode: true }
const AS_JSON = { contentType: 'application/json' }
/**
 * Sends each item of an array as its own field of JSON. One field per item is OpenAPI's default,
 * but `style` is stated anyway, because without it Swagger UI sends a single array of strings.
 */
const EACH_AS_JSON = { ...AS_JSON, ...REPEATED }

const isForm = ({ location }: FieldContext): boolean =>
  location === 'urlencoded' || location === 'multipart'

/** Returns a field's schema and encoding, or `undefined` if none of its values can be sent. */
export function fieldEncodingOf(
  given: JsonSchema,
  isRequired: boolean,
  context: FieldContext,
): FieldEncoding | undefined {
  const { source, location } = context
  // Remove `null` from the schema. No OpenAPI `style` can serialize it, and clients leave a `null`
  // field out of the request.
  const notNull = narrowSchema(given, source, (one) => (isNullSchema(one) ? undefined : one))
  const shape = shapeOf(source, given, isRequired)
  const { schema, encoding } = (notNull && chooseEncoding(notNull, shape, context)) ?? {}
  if (!schema) return undefined
  const encoded = { schema: withEffectiveDefault(schema, shape, context), encoding }
  return (location === 'multipart' && asUpload(encoded.schema, source)) || encoded
}

/**
 * An object's `additionalProperties`, narrowed to the values that can be sent without an
 * `encoding`. OpenAPI lets only named fields have an `encoding`, and these fields have no fixed
 * names.
 */
export function additionalPropertiesOf(
  { additionalProperties }: JsonSchema,
  context: FieldContext,
): JsonSchema | boolean | undefined {
  if (!additionalProperties) return additionalProperties
  const schema = toSchemaObject(additionalProperties)
  const shape = shapeOf(context.source, schema, true)
  return encodeAlternatives(schema, shape, context, () => undefined) ?? false
}

/**
 * The JSON Schema of a path parameter. If the parameter is an array, returns the schema of one
 * item, because the router never splits a path parameter at commas.
 */
export function pathParamSchemaOf(
  schema: JsonSchema,
  source: SchemaSource,
): JsonSchema | undefined {
  const context: FieldContext = { location: 'path', source }
  return encodeAlternatives(schema, shapeOf(source, schema, true), context, (list) => {
    const { prefixItems: [item] = [], items, minItems = 0 } = arrayAsText(list, context) ?? {}
    return minItems > 1 ? undefined : (item ?? items)
  })
}

function chooseEncoding(
  schema: JsonSchema,
  shape: Shape,
  context: FieldContext,
): { schema: JsonSchema | undefined; encoding?: Json | undefined } {
  const { source } = context
  if (preprocessesInto(shape, '{}', {}) || preprocessesInto(shape, '[]', []))
    return { schema: asJsonText(schema, source) }
  const alternatives = alternativesByType(schema, source)
  if (alternatives.every(isObjectSchema)) {
    if (isForm(context)) return { schema: objectsAsJson(schema, source), encoding: AS_JSON }
    if (alternatives.every((one) => isFlat(one, source))) {
      return {
        schema: narrowSchema(schema, source, (one) => objectAsText(one, shape, context)),
        encoding: IN_BRACKETS,
      }
    }
  }

  let encoding: Json | undefined
  const written = encodeAlternatives(schema, shape, context, (list) => {
    const ofObjects = isForm(context) ? arrayOfObjects(list, source) : undefined
    const repeated = ofObjects ?? arrayAsText(list, context)
    if (!repeated) return undefined
    if (ofObjects) encoding = EACH_AS_JSON
    else encoding = preprocessesInto(shape, '1,2', [1, 2]) ? WITH_COMMAS : REPEATED
    // Clients send nothing for an empty array, so a required array needs at least one item. The
    // exception is a form field that the router sets to `[]` when it is missing.
    const isNeeded = shape.isRequired && !(isForm(context) && !context.isNested && fillFor(shape))
    if (isNeeded && repeated.maxItems === 0) return undefined
    return isNeeded && !repeated.minItems ? { ...repeated, minItems: 1 } : repeated
  })
  return { schema: written, encoding }
}

/**
 * Narrows each option of a union to what one field can carry. A scalar is sent as text. An array
 * uses the schema that `repeat` returns. Objects, and arrays for which `repeat` returns
 * `undefined`, are sent as a JSON string.
 */
function encodeAlternatives(
  schema: JsonSchema,
  shape: Shape,
  context: FieldContext,
  repeat: (list: JsonSchema) => JsonSchema | undefined,
): JsonSchema | undefined {
  const { source, location } = context
  const keepsBlank = location === 'path' || convertText('', shape, 'query') === ''
  return narrowSchema(schema, source, (one) => {
    if (!isArraySchema(one) && !isObjectSchema(one)) return scalarAsText(one, location, keepsBlank)
    const repeated = isArraySchema(one) ? repeat(one) : undefined
    if (repeated) return repeated
    // Drop the option if the router would read its JSON as a plain string, or as the only item of
    // an array of strings.
    const text = isArraySchema(one) ? '[]' : '{}'
    if (shape.permits(text) || shape.list?.at(0).permits(text)) return undefined
    return asJsonText(one, source)
  })
}

/**
 * Describes an array that is sent by repeating its field (`a=1&a=2`). Returns `undefined` if the
 * items can be objects or arrays, unless the first item's schema also accepts arbitrary strings.
 */
function arrayAsText(list: JsonSchema, context: FieldContext): JsonSchema | undefined {
  const { prefixItems = [], items = true } = list
  const given: JsonSchema[] = [...prefixItems, ...(items ? [items] : [])].map(toSchemaObject)
  // Treat the items as optional, because the router may drop a blank item.
  const shapes = given.map((item) => shapeOf(context.source, item, false))
  if (shapes.some(({ nests }) => nests) && !shapes[0]!.permits('[]')) return undefined
  const written = given.map((item, i) =>
    encodeAlternatives(item, shapes[i]!, context, () => undefined),
  )
  if (written.includes(undefined)) return undefined
  if (written.every((item, i) => item === given[i])) return list
  return {
    ...list,
    prefixItems: list.prefixItems && written.slice(0, prefixItems.length),
    items: items && written.at(-1),
  }
}

function objectsAsJson(schema: JsonSchema, source: SchemaSource): JsonSchema | undefined {
  const rest = withoutFiles(schema, source)
  // The client generator orval serializes a field as JSON only if its schema has `type: 'object'`,
  // so add that type to a union of objects.
  return rest && (rest.anyOf || rest.oneOf) ? { type: 'object', ...rest } : rest
}

/** The schema for an array of objects in a form, where each item is sent as one JSON field. */
function arrayOfObjects(list: JsonSchema, source: SchemaSource): JsonSchema | undefined {
  const isOfObjects =
    !list.prefixItems && alternativesByType(list.items, source).every(isObjectSchema)
  return isOfObjects ? withoutFiles(list, source) : undefined
}

/** Whether none of an object's properties can be an object or an array. */
export function isFlat(object: JsonSchema, source: SchemaSource): boolean {
  const { properties = {}, additionalProperties = false, patternProperties } = object
  const alternatives = [...Object.values(properties), additionalProperties].flatMap((property) =>
    alternativesByType(property, source),
  )
  return (
    !patternProperties && !alternatives.some((one) => isArraySchema(one) || isObjectSchema(one))
  )
}

function objectAsText(
  object: JsonSchema,
  shape: Shape,
  context: FieldContext,
): JsonSchema | undefined {
  const { required = [], minProperties } = object
  const properties: [string, JsonSchema][] = []
  for (const [key, property] of propertySchemasOf(object)) {
    const encoded = fieldEncodingOf(property, required.includes(key), context)
    if (encoded) properties.push([key, encoded.schema])
    else if (required.includes(key)) return undefined
  }
  const written = withPropertySchemas(object, properties, additionalPropertiesOf(object, context))
  // Clients send nothing for an empty object, so a required object needs at least one property.
  const mayBeEmpty = !minProperties && required.length === 0
  return shape.isRequired && mayBeEmpty ? { ...written, minProperties: 1 } : written
}

/**
 * Describes a file field, or returns `undefined` for any other field. OpenAPI tools show a file
 * picker only if the schema isn't a union. So the allowed media types are listed in the encoding's
 * `contentType`, rather than as options of a union.
 */
function asUpload(schema: JsonSchema, source: SchemaSource): FieldEncoding | undefined {
  const isMany = isArraySchema(schema) && !schema.prefixItems
  const alternatives = alternativesByType(isMany ? schema.items : schema, source)
  if (!alternatives.every(isFile)) return undefined
  const types = alternatives.map(({ contentMediaType }) => contentMediaType)
  const file =
    alternatives.length > 1 ? { ...alternatives[0], contentMediaType: undefined } : alternatives[0]!
  return {
    // Without the empty example, Swagger UI would generate and send an array of strings.
    schema: isMany ? { examples: [[]], ...schema, items: file } : file,
    encoding: types.every(Boolean) ? { contentType: types.join(', ') } : undefined,
  }
}

/**
 * Whether one of the field's `z.preprocess` functions turns `text` into a value with the same class
 * and keys as `like`. Callers use this to detect a function that parses JSON or splits at commas.
 */
function preprocessesInto({ preprocessors, nests }: Shape, text: string, like: object): boolean {
  const keys = String(Object.keys(like))
  return (nests ? preprocessors : []).some((schema) => {
    const { given } = tryPreprocess(schema, text, 'nothing') as Trial
    return given?.constructor === like.constructor && String(Object.keys(given!)) === keys
  })
}

/**
 * Changes a schema's `default` to match what the router does. The router reads a boolean that is
 * missing from a form as an unchecked checkbox, so its real default is always `false`. A `null`
 * default is removed, because `fieldEncodingOf` has removed `null` from the allowed values.
 */
function withEffectiveDefault(schema: JsonSchema, shape: Shape, context: FieldContext): JsonSchema {
  if (schema.default === null) return { ...schema, default: undefined }
  const isUnchecked = isForm(context) && shape.hasDefault && fillFor(shape) === false
  return isUnchecked && schema.default !== false ? { ...schema, default: false } : schema
}
