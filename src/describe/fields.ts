// How a client is to spell the fields of a path, a query or a form. `input/convert/` reads many
// spellings. Of those, each field gets one that the specification defines and that generators write,
// and keeps only the values that arrive as they were meant.
import { fillFor } from '../input/convert/blanks.js'
import { fromText } from '../input/convert/scalars.js'
import { shapeOf, type Shape } from '../input/convert/shape.js'
import type { Json } from '../router/notes.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { tryPreprocess, type Trial } from '../schema/zod.js'
import { asObject, choicesOf, isList, isNull, isObject, membersOf, narrow } from './choices.js'
import { holdsFile, isFile, withoutFiles } from './files.js'
import type { Source } from './sources.js'
import { asJsonText, asText, type Carrier } from './text.js'

export interface Field {
  readonly name: string
  readonly schema: JsonSchema
  readonly isRequired: boolean
  /** Its `style` and `explode`, or in a form its `contentType`. */
  readonly encoding?: Json | undefined
  /** The fields that must be sent if this one is. */
  readonly needs?: readonly string[]
}

/** Where fields are sent, and what their schemas are part of. */
export interface Place {
  readonly carrier: Carrier
  readonly source: Source
}

const REPEATED = { style: 'form', explode: true }
const WITH_COMMAS = { style: 'form', explode: false }
const IN_BRACKETS = { style: 'deepObject', explode: true }
const AS_JSON = { contentType: 'application/json' }
/** A field for each item is the default, but without a style Swagger UI sends one list of strings. */
const EACH_AS_JSON = { ...AS_JSON, ...REPEATED }

const isForm = ({ carrier }: Place): boolean => carrier === 'urlencoded' || carrier === 'multipart'

/** The fields of an object. There are none if one that it needs can't be sent here. */
export function fieldsOf(
  object: JsonSchema,
  place: Place,
  above: string[] = [],
): Field[] | undefined {
  const fields: Field[] = []
  for (const [key, schema] of membersOf(object)) {
    const isRequired = object.required?.includes(key) ?? false
    const keys = [...above, key]
    const found = inParts(keys, schema, isRequired, place) ?? whole(keys, schema, isRequired, place)
    if (found) fields.push(...found)
    else if (isRequired) return undefined
  }
  return fields
}

/** What an object takes under the names that it doesn't list. These can have no encoding. */
export function othersOf(
  { additionalProperties }: JsonSchema,
  place: Place,
): JsonSchema | boolean | undefined {
  if (!additionalProperties) return additionalProperties
  const schema = asObject(additionalProperties)
  const shape = shapeOf(place.source, schema, true)
  return byChoice(schema, shape, place, () => undefined) ?? false
}

/** The schema of a path's parameter. A list there is its one item, since commas never split. */
export function segmentOf(schema: JsonSchema, source: Source): JsonSchema | undefined {
  const place: Place = { carrier: 'path', source }
  return byChoice(schema, shapeOf(source, schema, true), place, (list) => {
    const { prefixItems: [item] = [], items, minItems = 0 } = listAsText(list, place) ?? {}
    return minItems > 1 ? undefined : (item ?? items)
  })
}

function whole(
  [first, ...keys]: string[],
  schema: JsonSchema,
  isRequired: boolean,
  place: Place,
): [Field] | undefined {
  const shape = shapeOf(place.source, schema, isRequired)
  const [written, encoding] = spell(schema, shape, place)
  if (!written) return undefined
  const name = first + keys.map((key) => `[${key}]`).join('')
  return [{ name, schema: withTrueDefault(written, shape, place), isRequired, encoding }]
}

function spell(schema: JsonSchema, shape: Shape, place: Place): [JsonSchema | undefined, Json?] {
  const { source } = place
  const choices = choicesOf(schema, source).filter((one) => !isNull(one))
  const notNull = narrow(schema, source, (one) => (isNull(one) ? undefined : one))
  if (!notNull) return [undefined]
  if (preprocesses(shape, '{}') || preprocesses(shape, '[]')) return [asJsonText(notNull, source)]

  if (choices.every(isObject)) {
    if (isForm(place)) return [withoutFiles(notNull, source), AS_JSON]
    if (choices.every((one) => isFlat(one, source))) {
      return [narrow(notNull, source, (one) => objectAsText(one, shape, place)), IN_BRACKETS]
    }
  }
  let encoding: Json | undefined
  const written = byChoice(notNull, shape, place, (list) => {
    const ofObjects = isForm(place) ? listOfObjects(list, source) : undefined
    const repeated = ofObjects ?? listAsText(list, place)
    if (!repeated) return undefined
    encoding = ofObjects ? EACH_AS_JSON : preprocesses(shape, '1,2') ? WITH_COMMAS : REPEATED
    // Nothing is sent for an empty list.
    const isNeeded = shape.isRequired && !(isForm(place) && fillFor(shape))
    return isNeeded && !repeated.minItems ? { ...repeated, minItems: 1 } : repeated
  })
  return written && place.carrier === 'multipart'
    ? asUpload(written, encoding, source)
    : [written, encoding]
}

/** Single values are text. A list is what `repeat` makes of it, and else JSON, as an object is. */
function byChoice(
  schema: JsonSchema,
  shape: Shape,
  place: Place,
  repeat: (list: JsonSchema) => JsonSchema | undefined,
): JsonSchema | undefined {
  const { source, carrier } = place
  const keepsBlank = carrier === 'path' || fromText('', shape, 'query') === ''
  return narrow(schema, source, (one) => {
    if (!isList(one) && !isObject(one)) return asText(one, carrier, keepsBlank)
    const repeated = isList(one) ? repeat(one) : undefined
    if (repeated) return repeated
    // JSON would be taken for a string, or for the one item of a list of strings.
    const text = isList(one) ? '[]' : '{}'
    if (shape.admits(text) || shape.list?.at(0).admits(text)) return undefined
    return asJsonText(one, source)
  })
}

/** A list as a repeated field, if its items are single values or its first may be any text. */
function listAsText(list: JsonSchema, place: Place): JsonSchema | undefined {
  const { prefixItems = [], items = true } = list
  const given: JsonSchema[] = [...prefixItems, ...(items ? [items] : [])].map(asObject)
  // They count as optional, since a blank one may be dropped.
  const shapes = given.map((item) => shapeOf(place.source, item, false))
  if (shapes.some(({ nests }) => nests) && !shapes[0]!.admits('[]')) return undefined
  const written = given.map((item, i) => byChoice(item, shapes[i]!, place, () => undefined))
  if (written.includes(undefined)) return undefined
  if (written.every((item, i) => item === given[i])) return list
  return {
    ...list,
    prefixItems: list.prefixItems && written.slice(0, prefixItems.length),
    items: items && written.at(-1),
  }
}

/** A form has a field of JSON for each item. */
function listOfObjects(list: JsonSchema, source: Source): JsonSchema | undefined {
  const isOfObjects = !list.prefixItems && choicesOf(list.items, source).every(isObject)
  return isOfObjects ? withoutFiles(list, source) : undefined
}

function isFlat(object: JsonSchema, source: Source): boolean {
  const { properties = {}, additionalProperties = false, patternProperties } = object
  const choices = [...Object.values(properties), additionalProperties].flatMap((member) =>
    choicesOf(member, source),
  )
  return !patternProperties && !choices.some((one) => isList(one) || isObject(one))
}

function objectAsText(object: JsonSchema, shape: Shape, place: Place): JsonSchema | undefined {
  const fields = fieldsOf(object, place)
  if (!fields) return undefined
  const written = withFields(object, fields, place)
  // Nothing is sent for an empty object.
  const mayBeEmpty = !object.minProperties && !object.required?.length
  return shape.isRequired && mayBeEmpty ? { ...written, minProperties: 1 } : written
}

/** An object with these fields in place of its members. It stays as it is, name and all, if they are those. */
export function withFields(object: JsonSchema, fields: Field[], place: Place): JsonSchema {
  const members = membersOf(object)
  const others = othersOf(object, place)
  const isSame =
    others === object.additionalProperties &&
    fields.length === members.length &&
    fields.every(({ name, schema }, i) => name === members[i]![0] && schema === members[i]![1])
  if (isSame) return object
  const required = fields.filter(({ isRequired }) => isRequired).map(({ name }) => name)
  const dependents = fields.flatMap(({ name, needs }) => (needs?.length ? [[name, needs]] : []))
  return {
    ...object,
    properties: Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
    required: required.length > 0 ? required : undefined,
    dependentRequired: dependents.length > 0 ? Object.fromEntries(dependents) : undefined,
    additionalProperties: others,
  }
}

/**
 * An object as fields of their own, such as `filter[year]`. No style is defined for one that nests,
 * and JSON can't carry a file.
 */
function inParts(
  keys: string[],
  schema: JsonSchema,
  isRequired: boolean,
  place: Place,
): Field[] | undefined {
  const { source, carrier } = place
  const [only, other] = choicesOf(schema, source).filter((one) => !isNull(one))
  if (!only || other || 'preprocess' in only || keys.length > MAX_PARTS) return undefined
  const object = isList(only) && carrier === 'multipart' ? firstRowOf(only, source) : only
  if (!object || !isObject(object) || object.additionalProperties) return undefined
  if (
    carrier === 'multipart'
      ? !holdsFile(object, source)
      : carrier !== 'query' || isFlat(object, source)
  )
    return undefined

  const fields = fieldsOf(object, place, keys)
  const needs = fields?.filter((field) => field.isRequired).map(({ name }) => name) ?? []
  if (!fields?.length || needs.length > 0 === isRequired) return fields?.length ? fields : undefined
  // Parameters can't say that one needs another, nor that one of them is needed.
  if (isRequired || carrier === 'query') return undefined
  return fields.map((field) => ({
    ...field,
    isRequired: false,
    needs: [...new Set([...(field.needs ?? []), ...needs])].filter((name) => name !== field.name),
  }))
}

/** A schema that holds itself would have parts without end. */
const MAX_PARTS = 3

/** A list of objects, as an object that has only its first. */
function firstRowOf(
  { items, prefixItems, minItems = 0 }: JsonSchema,
  source: Source,
): JsonSchema | undefined {
  if (prefixItems || minItems > 1 || !choicesOf(items, source).every(isObject)) return undefined
  return { type: 'object', properties: { 0: items }, required: ['0'] }
}

/** Tools show a file picker only for one plain schema, so a file's types go in its encoding. */
function asUpload(
  schema: JsonSchema,
  encoding: Json | undefined,
  source: Source,
): [JsonSchema, Json?] {
  const isMany = isList(schema) && !schema.prefixItems
  const choices = choicesOf(isMany ? schema.items : schema, source)
  if (!choices.every(isFile)) return [schema, encoding]
  const types = choices.map(({ contentMediaType }) => contentMediaType)
  const contentType = types.every(Boolean) ? types.join(', ') : undefined
  const file = choices.length > 1 ? { ...choices[0], contentMediaType: undefined } : choices[0]!
  return [isMany ? { ...schema, items: file } : file, contentType ? { contentType } : undefined]
}

/** Whether a function that runs before the check makes a list or an object of this text. */
function preprocesses({ preprocessors, nests }: Shape, text: string): boolean {
  const size = text.split(',').length > 1 ? 2 : 0
  return (
    nests &&
    preprocessors.some((schema) => {
      const { given } = tryPreprocess(schema, text, 'nothing') as Trial
      return typeof given === 'object' && given !== null && Object.keys(given).length === size
    })
  )
}

/** A form's absent box is `false`, whatever its default. `null` is no longer among the values. */
function withTrueDefault(schema: JsonSchema, shape: Shape, place: Place): JsonSchema {
  if (schema.default === null) return { ...schema, default: undefined }
  const isUnticked = isForm(place) && shape.hasDefault && fillFor(shape) === false
  return isUnticked && schema.default !== false ? { ...schema, default: false } : schema
}
