// The fields that an object is sent as, in a query or a form.
import type { JsonSchema } from '../schema/json-schema.js'
import { choicesOf, isList, isNull, isObject, membersOf, withMembers } from './choices.js'
import { holdsFile } from './files.js'
import type { Source } from './sources.js'
import { isFlat, othersOf, spellingOf, type Place, type Spelling } from './spelling.js'

export interface Field extends Spelling {
  readonly name: string
  readonly isRequired: boolean
  /** The fields that must be sent if this one is. */
  readonly needs?: readonly string[]
}

/** A member with more than this many parts, as one that holds itself has, is sent whole. */
const MAX_PARTS = 40

/** There are none if one that the object needs can't be sent here. `above` are the keys that lead to it. */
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

/** The schema of a form, which has an object's fields in place of its members. */
export function withFields(object: JsonSchema, fields: Field[], place: Place): JsonSchema {
  const written = withMembers(
    object,
    fields.map(({ name, schema }) => [name, schema]),
    othersOf(object, place),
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

function whole(
  [first, ...keys]: string[],
  schema: JsonSchema,
  isRequired: boolean,
  place: Place,
): Field[] | undefined {
  const spelling = spellingOf(schema, isRequired, place)
  const name = first + keys.map((key) => `[${key}]`).join('')
  return spelling && [{ ...spelling, name, isRequired }]
}

/** A member as fields of its own, such as `filter[year]`, where those can say what it requires. */
function inParts(
  keys: string[],
  schema: JsonSchema,
  isRequired: boolean,
  place: Place,
): Field[] | undefined {
  const object = objectToSplit(schema, place)
  // A form's outer members are split however large they are, or their files would be lost.
  const isOuter = place.carrier === 'multipart' && keys.length === 1
  if (!object || (!isOuter && hasTooManyParts(object, place))) return undefined
  const fields = fieldsOf(object, { ...place, isPart: true }, keys)?.map((field) =>
    withNotesOf(object, field),
  )
  if (!fields || fields.length === 0) return undefined
  const needs = fields.filter((field) => field.isRequired).map(({ name }) => name)
  // Nothing says that any one of them will do.
  if (isRequired) return needs.length > 0 ? fields : undefined
  if (needs.length === 0) return fields
  // A form's schema can say that one field needs another, but parameters can't.
  if (place.carrier === 'query') return undefined
  return fields.map((field) => ({
    ...field,
    isRequired: false,
    needs: [...new Set([...(field.needs ?? []), ...needs])].filter((name) => name !== field.name),
  }))
}

/** A member that is split has no place of its own for these. */
function withNotesOf(object: JsonSchema, field: Field): Field {
  const { description = object.description, deprecated = object.deprecated } = field.schema
  return { ...field, schema: { ...field.schema, description, deprecated } }
}

function hasTooManyParts(object: JsonSchema, place: Place): boolean {
  const parts = membersOf(object)
  for (const [, schema] of parts) {
    if (parts.length > MAX_PARTS) return true
    parts.push(...membersOf(objectToSplit(schema, place) ?? {}))
  }
  return false
}

/** No style is defined for a query's object that nests, and a part of JSON can't carry a file. */
function objectToSplit(schema: JsonSchema, { source, carrier }: Place): JsonSchema | undefined {
  const [only, other] = choicesOf(schema, source).filter((one) => !isNull(one))
  if (!only || other || 'preprocess' in only) return undefined
  const object = isList(only) && carrier === 'multipart' ? firstRowOf(only, source) : only
  if (!object || !isObject(object) || object.additionalProperties) return undefined
  if (carrier === 'query') return isFlat(object, source) ? undefined : object
  return carrier === 'multipart' && holdsFile(object, source) ? object : undefined
}

/** A list of objects, as an object that has only its first. */
function firstRowOf(
  { items, prefixItems, minItems = 0 }: JsonSchema,
  source: Source,
): JsonSchema | undefined {
  if (prefixItems || minItems > 1 || !choicesOf(items, source).every(isObject)) return undefined
  return { type: 'object', properties: { 0: items }, required: ['0'] }
}
