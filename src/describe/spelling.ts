// How a client is to spell one field of a path, a query or a form. `input/convert/` reads many
// spellings. A field gets one that the specification defines and that generators write, and keeps
// only the values that arrive as they were meant.
import { fillFor } from '../input/convert/blanks.js'
import { fromText } from '../input/convert/scalars.js'
import { shapeOf, type Shape } from '../input/convert/shape.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { tryPreprocess, type Trial } from '../schema/zod.js'
import {
  asObject,
  choicesOf,
  isList,
  isNull,
  isObject,
  membersOf,
  narrow,
  withMembers,
} from './choices.js'
import { isFile, withoutFiles } from './files.js'
import type { Source } from './sources.js'
import { asJsonText, asText, type Carrier } from './text.js'

export interface Spelling {
  readonly schema: JsonSchema
  /** Its `style` and `explode`, or in a form its `contentType`. */
  readonly encoding?: Json | undefined
}

/** Where fields are sent, and what their schemas are part of. */
export interface Place {
  readonly carrier: Carrier
  readonly source: Source
  /** Whether the field is a part of a member, which isn't there at all unless some part is sent. */
  readonly isPart?: boolean
}

const REPEATED = { style: 'form', explode: true }
const WITH_COMMAS = { style: 'form', explode: false }
const IN_BRACKETS = { style: 'deepObject', explode: true }
const AS_JSON = { contentType: 'application/json' }
/** A field for each item is the default, but without a style Swagger UI sends one list of strings. */
const EACH_AS_JSON = { ...AS_JSON, ...REPEATED }

const isForm = ({ carrier }: Place): boolean => carrier === 'urlencoded' || carrier === 'multipart'

/** There is none where no value of the schema can be sent. */
export function spellingOf(
  given: JsonSchema,
  isRequired: boolean,
  place: Place,
): Spelling | undefined {
  const { source, carrier } = place
  // No style spells `null`, and clients leave it out.
  const notNull = narrow(given, source, (one) => (isNull(one) ? undefined : one))
  const shape = shapeOf(source, given, isRequired)
  const { schema, encoding } = (notNull && spell(notNull, shape, place)) ?? {}
  if (!schema) return undefined
  const spelling = { schema: withTrueDefault(schema, shape, place), encoding }
  return (carrier === 'multipart' && asUpload(spelling.schema, source)) || spelling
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

function spell(
  schema: JsonSchema,
  shape: Shape,
  place: Place,
): { schema: JsonSchema | undefined; encoding?: Json | undefined } {
  const { source } = place
  if (preprocesses(shape, '{}', {}) || preprocesses(shape, '[]', []))
    return { schema: asJsonText(schema, source) }
  const choices = choicesOf(schema, source)
  if (choices.every(isObject)) {
    if (isForm(place)) return { schema: objectsAsJson(schema, source), encoding: AS_JSON }
    if (choices.every((one) => isFlat(one, source))) {
      return {
        schema: narrow(schema, source, (one) => objectAsText(one, shape, place)),
        encoding: IN_BRACKETS,
      }
    }
  }

  let encoding: Json | undefined
  const written = byChoice(schema, shape, place, (list) => {
    const ofObjects = isForm(place) ? listOfObjects(list, source) : undefined
    const repeated = ofObjects ?? listAsText(list, place)
    if (!repeated) return undefined
    if (ofObjects) encoding = EACH_AS_JSON
    else encoding = preprocesses(shape, '1,2', [1, 2]) ? WITH_COMMAS : REPEATED
    // Nothing is sent for an empty list.
    const isNeeded = shape.isRequired && !(isForm(place) && !place.isPart && fillFor(shape))
    if (isNeeded && repeated.maxItems === 0) return undefined
    return isNeeded && !repeated.minItems ? { ...repeated, minItems: 1 } : repeated
  })
  return { schema: written, encoding }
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

function objectsAsJson(schema: JsonSchema, source: Source): JsonSchema | undefined {
  const rest = withoutFiles(schema, source)
  // orval writes a field as JSON only if it says that it is an object.
  return rest && (rest.anyOf || rest.oneOf) ? { type: 'object', ...rest } : rest
}

/** A form has a field of JSON for each item. */
function listOfObjects(list: JsonSchema, source: Source): JsonSchema | undefined {
  const isOfObjects = !list.prefixItems && choicesOf(list.items, source).every(isObject)
  return isOfObjects ? withoutFiles(list, source) : undefined
}

/** Whether an object's members are all single values. */
export function isFlat(object: JsonSchema, source: Source): boolean {
  const { properties = {}, additionalProperties = false, patternProperties } = object
  const choices = [...Object.values(properties), additionalProperties].flatMap((member) =>
    choicesOf(member, source),
  )
  return !patternProperties && !choices.some((one) => isList(one) || isObject(one))
}

function objectAsText(object: JsonSchema, shape: Shape, place: Place): JsonSchema | undefined {
  const { required = [], minProperties } = object
  const properties: [string, JsonSchema][] = []
  for (const [key, member] of membersOf(object)) {
    const spelling = spellingOf(member, required.includes(key), place)
    if (spelling) properties.push([key, spelling.schema])
    else if (required.includes(key)) return undefined
  }
  const written = withMembers(object, properties, othersOf(object, place))
  // Nothing is sent for an empty object.
  const mayBeEmpty = !minProperties && required.length === 0
  return shape.isRequired && mayBeEmpty ? { ...written, minProperties: 1 } : written
}

/** Tools show a file picker only for one plain schema, so a file's types go in its encoding. */
function asUpload(schema: JsonSchema, source: Source): Spelling | undefined {
  const isMany = isList(schema) && !schema.prefixItems
  const choices = choicesOf(isMany ? schema.items : schema, source)
  if (!choices.every(isFile)) return undefined
  const types = choices.map(({ contentMediaType }) => contentMediaType)
  const file = choices.length > 1 ? { ...choices[0], contentMediaType: undefined } : choices[0]!
  return {
    // Swagger UI would send its own example, which is a list of text.
    schema: isMany ? { examples: [[]], ...schema, items: file } : file,
    encoding: types.every(Boolean) ? { contentType: types.join(', ') } : undefined,
  }
}

/** Whether a function that runs before the check makes of this text a value with the keys of that one. */
function preprocesses({ preprocessors, nests }: Shape, text: string, like: object): boolean {
  const keys = String(Object.keys(like))
  return (nests ? preprocessors : []).some((schema) => {
    const { given } = tryPreprocess(schema, text, 'nothing') as Trial
    return given?.constructor === like.constructor && String(Object.keys(given!)) === keys
  })
}

/** A form's absent box is `false`, whatever its default. `null` is no longer among the values. */
function withTrueDefault(schema: JsonSchema, shape: Shape, place: Place): JsonSchema {
  if (schema.default === null) return { ...schema, default: undefined }
  const isUnticked = isForm(place) && shape.hasDefault && fillFor(shape) === false
  return isUnticked && schema.default !== false ? { ...schema, default: false } : schema
}
