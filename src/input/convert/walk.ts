// Converts the flat string fields of a URL path, a query or a form into the nested, typed value
// that the schema expects: `a[0]=1` becomes `{ a: [1] }`. At each property or item, a `Shape` says
// what the schema accepts there, and a `SentFields` holds the fields that were sent for it. A
// "blank" is a field that was sent empty, as in `a=`, and counts as absent.
import { Blob } from 'node:buffer'
import {
  isPlainObject,
  JsonField,
  NO_FILE,
  plainOf,
  recordOf,
  setField,
  WholeJson,
  type Fields,
} from '../fields.js'
import { dropBlanks, fillFor, ItemsWithBlanks } from './blanks.js'
import { Conversion, type Converted, type InputPath } from './conversion.js'
import { readJsonField } from './data.js'
import {
  byIndex,
  byKey,
  nestedFieldOf,
  fieldsInside,
  fieldValuesOf,
  type NestedField,
  type SentFields,
} from './names.js'
import { inputForPreprocessors } from './preprocess.js'
import { convertText, type TextSource } from './scalars.js'
import type { Shape } from './shape.js'
import { chooseListShape, chooseObjectShape, type Previewer } from './union.js'

interface FieldWalk {
  readonly conversion: Conversion
  readonly source: TextSource
  /**
   * If false, names such as `a[b]` still become nested objects, but the values are left as they
   * were sent. That is the input that a `z.preprocess` function expects.
   */
  readonly converts: boolean
}

/** Converts fields for a schema. `jsonLimit` is the most bytes of JSON to parse in all of them. */
export function convertFields(
  shape: Shape,
  fields: Fields,
  source: TextSource,
  jsonLimit: number,
): Converted | Promise<Converted> {
  if (!shape.nests) return { value: { ...recordOf(fields) }, issues: [] }
  const inner: NestedField[] = []
  for (const [name, value] of fields) inner.push(nestedFieldOf(name, value))
  const conversion = new Conversion(jsonLimit)
  const walk = { conversion, source, converts: true }
  const whole = { value: undefined, inner }
  return conversion.run(() => dropBlanks([readValue(shape, whole, undefined, walk)])[0])
}

const NOT_SENT: SentFields = { value: undefined, inner: [] }
/** Placeholder for a field that the schema doesn't declare, which is passed on unconverted. */
const UNDECLARED = Symbol('unnamed')
const sentItemOf = (value: unknown): SentFields => ({ value, inner: [], isItem: true })

/**
 * Converts what was sent for one property or item. Returns `undefined` if the value is absent. An
 * array may be returned as an `ItemsWithBlanks`, which the caller must pass to `dropBlanks` to get
 * the final value.
 */
function readValue(shape: Shape, sent: SentFields, path: InputPath, walk: FieldWalk): unknown {
  if (shape.preprocessors.length === 0 || !walk.converts)
    return convertSent(shape, sent, path, walk)
  const { conversion } = walk
  const asSent = convertSent(shape, sent, path, { ...walk, converts: false })
  const { length } = conversion.issues
  const [converted] = dropBlanks([convertSent(shape, sent, path, walk)])
  // If conversion failed, discard its issues: the preprocess function may understand the raw value.
  if (conversion.issues.splice(length).length > 0) return asSent
  return inputForPreprocessors(shape, asSent, converted, path, conversion)
}

function convertSent(shape: Shape, sent: SentFields, path: InputPath, walk: FieldWalk): unknown {
  const { value, inner } = sent
  if (inner.length > 0 || path === undefined) return readNested(shape, sent, path, walk)
  if (value instanceof WholeJson) return readJsonField(shape, value, path, walk.conversion)
  if (!walk.converts) {
    return value instanceof JsonField && !shape.permits(value.plain) ? value.text : plainOf(value)
  }
  if (Array.isArray(value)) return readRepeated(shape, fieldValuesOf(value), path, walk)
  // Middleware such as `multer` has already parsed nested names into objects.
  if (shape.nests && isPlainObject(value)) {
    return readNested(shape, { value: undefined, inner: fieldsInside(value) }, path, walk)
  }
  return value === undefined ? readAbsent(shape, path, walk) : readOne(shape, sent, path, walk)
}

function readAbsent(shape: Shape, path: InputPath, walk: FieldWalk): unknown {
  if (walk.source !== 'form' || typeof path?.key !== 'string') return undefined
  const fill = fillFor(shape)
  // If the value for the missing field is an object, build it with `readObject` rather than use
  // `fill`, since its properties may have `z.preprocess` functions.
  return isPlainObject(fill) ? readObject(shape, [], path, walk) : fill
}

function readOne(
  shape: Shape,
  { value, isItem }: SentFields,
  path: InputPath,
  walk: FieldWalk,
): unknown {
  const { conversion } = walk
  const single = singleOf(shape, value, walk.source)
  // If the schema expects an array, a single value becomes its only item. A value that is already
  // an item is not wrapped in another array, since for an array of arrays `a=1&a=2` could mean
  // either `[[1, 2]]` or `[[1], [2]]`.
  if (shape.list && !isItem && isOnlyItem(shape, single, value)) {
    const list = readList(shape, [sentItemOf(value)], path, walk)
    if (single !== undefined) return list
    const absent = readAbsent(shape, path, walk)
    // The only value sent for this array was blank. A required array may be one column of a table
    // of inputs that has a single row, as `a` is in `a=&b=1`, and must then keep its blank item to
    // stay aligned with the other columns. `dropBlanks` decides that, once it has seen them. An
    // optional array, or an empty file input, simply counts as absent.
    const mayBeColumn = list instanceof ItemsWithBlanks && shape.isRequired && value !== NO_FILE
    return mayBeColumn ? new ItemsWithBlanks(list.all, absent) : absent
  }
  if (single === undefined) return readAbsent(shape, path, walk)
  if (single instanceof JsonField) return readJsonField(shape, single, path, conversion)
  if (single instanceof Blob && mayMisread(shape, single)) {
    return conversion.reject(path, 'This field takes no file')
  }
  return conversion.accept(path, single)
}

function readRepeated(shape: Shape, values: unknown[], path: InputPath, walk: FieldWalk): unknown {
  if (shape.list) return readList(shape, values.map(sentItemOf), path, walk)
  if (isFormBoolean(shape, walk)) return convertSent(shape, sentItemOf(values.at(-1)), path, walk)
  const plain = plainOf(values)
  if (!Array.isArray(plain)) return convertSent(shape, sentItemOf(plain), path, walk)
  if (!mayMisread(shape, plain)) return plain
  return walk.conversion.reject(path, 'This field takes one value, but got several')
}

function readNested(
  shape: Shape,
  { value, inner }: SentFields,
  path: InputPath,
  walk: FieldWalk,
): unknown {
  const { list, objects } = shape
  const items = list && (inner.length > 0 || objects.length === 0) && byIndex(inner)
  if (items) return readIndexed(shape, items, value, path, walk)
  if (objects.length > 0 && isBlank(value)) return readObject(shape, inner, path, walk)

  let message = 'The schema names no parts of this field, so it takes no brackets'
  if (objects.length > 0) message = 'This field was sent both whole and in parts'
  else if (list) message = 'This field is a list, so its parts need numbers, as in [0]'
  return walk.conversion.reject(path, message)
}

function readObject(
  shape: Shape,
  fields: NestedField[],
  path: InputPath,
  walk: FieldWalk,
): unknown {
  const object = chooseObjectShape(shape, { value: undefined, inner: fields }, previewerFor(walk))
  const properties = byKey(object, fields)
  if (walk.source === 'form') {
    for (const key of object.names) if (!properties.has(key)) properties.set(key, NOT_SENT)
  }
  const values: unknown[] = []
  for (const [key, sent] of properties) {
    const field = object.at(key)
    values.push(field ? readValue(field, sent, { parent: path, key }, walk) : UNDECLARED)
  }

  const settled = dropBlanks(values)
  const record: Record<string, unknown> = object.shadowsPrototype ? Object.create(null) : {}
  let i = 0
  for (const [key, sent] of properties) {
    const value = settled[i++]
    if (value === UNDECLARED) setField(record, key, sent.value)
    else if (value !== undefined) record[key] = value
  }
  return record
}

/**
 * Builds an array from indexed fields such as `a[0]` and `a[]`. `value` is what was sent as plain
 * `a`. Indexes only set the order, so `a[4000000000]` doesn't allocate a huge array.
 */
function readIndexed(
  shape: Shape,
  byNumber: Map<string, SentFields>,
  value: unknown,
  path: InputPath,
  walk: FieldWalk,
): unknown {
  const appended = byNumber.get('') ?? NOT_SENT
  const unnumbered = [value, appended.value].flatMap(fieldValuesOf)
  byNumber.delete('')
  if (appended.inner.length > 0 || (byNumber.size > 0 && !unnumbered.every(isBlank))) {
    return walk.conversion.reject(
      path,
      'To tell the items of this list apart, each needs a number, as in [0]',
    )
  }
  if (byNumber.size === 0) return readList(shape, unnumbered.map(sentItemOf), path, walk)

  const items: SentFields[] = []
  // Compare the indexes as strings, since they may be too long to be exact as numbers.
  const indexes = [...byNumber.keys()].sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
  const list = shape.list!
  for (const index of indexes) {
    while (items.length < Math.min(Number(index), list.tupleLength)) items.push(NOT_SENT)
    if (Number(index) > items.length && isFormBoolean(list.at(items.length), walk)) {
      const message =
        'A box of this list is missing. To keep its place, send a hidden 0 before each box.'
      return walk.conversion.reject({ parent: path, key: items.length }, message)
    }
    items.push(byNumber.get(index)!)
  }
  return readList(shape, items, path, walk)
}

function readList(
  shape: Shape,
  items: SentFields[],
  path: InputPath,
  walk: FieldWalk,
): ItemsWithBlanks | unknown[] {
  const list = chooseListShape(shape, items, previewerFor(walk))
  const all = dropBlanks(
    items.map((sent, key) => readValue(list.at(key), sent, { parent: path, key }, walk)),
  )
  if (!walk.converts) return all
  const compact = all.filter((item, i) => item !== undefined || i < list.tupleLength)
  if (list.tupleLength === 0) return new ItemsWithBlanks(all, compact)
  while (compact.length > list.minItems && compact.at(-1) === undefined) compact.pop()
  return compact
}

const LOOKS_LIKE_JSON = /^\s*(?:[{[]|null\s*$)/

/**
 * Interprets one field as the whole value of `shape`, rather than as an array item. Returns the
 * converted value, a `JsonField` that still needs parsing, or `undefined` for a blank.
 */
function singleOf(shape: Shape, value: unknown, source: TextSource): unknown {
  if (value instanceof JsonField) {
    const plain = singleOf(shape, value.plain, source)
    return plain === undefined || (!(plain instanceof JsonField) && shape.permits(plain))
      ? plain
      : value
  }
  if (typeof value !== 'string') return value === NO_FILE ? undefined : value
  const isJson = shape.nests && LOOKS_LIKE_JSON.test(value) && !shape.permits(value)
  return isJson ? new JsonField(value, () => value) : convertText(value, shape, source)
}

/**
 * Whether a single field is the only item of an array (`a=1`), rather than the whole array as JSON
 * (`a=[1]`) or a value for a member of a union that isn't an array.
 */
function isOnlyItem(shape: Shape, single: unknown, value: unknown): boolean {
  if (!(single instanceof JsonField)) return single === undefined || !shape.permits(single)
  const isLabelledText = value instanceof JsonField && typeof value.plain === 'string'
  if (!isLabelledText && shape.list!.at(0).permits(single.plain)) return true
  const opening = LOOKS_LIKE_JSON.exec(single.text)?.[0].trim()
  return opening === undefined || (opening === '{' && shape.objects.length === 0)
}

function previewerFor(walk: FieldWalk): Previewer<SentFields> {
  return {
    propertiesOf(object, { value, inner }) {
      if (isPlainObject(value)) return byKey(object, fieldsInside(value))
      return value === undefined ? byKey(object, inner) : undefined
    },
    shallowValueOf: (shape, sent) => previewOf(shape, sent, walk),
  }
}

/**
 * Converts just enough of a value to choose between the members of a union. For an object or an
 * array, returns an empty one without converting its contents.
 */
function previewOf(shape: Shape, { value, inner }: SentFields, walk: FieldWalk): unknown {
  if (inner.length > 0) return shape.list && byIndex(inner) ? [] : {}
  if (Array.isArray(value) && !isFormBoolean(shape, walk)) return []
  const single = singleOf(shape, fieldValuesOf(value).at(-1), walk.source)
  if (single === undefined) return undefined
  return shape.list && (single instanceof JsonField || !shape.permits(single)) ? [] : single
}

/**
 * Whether a field is a boolean in a form. Forms often put a hidden `0` input before a checkbox of
 * the same name, to send a value when it is unchecked. So if both arrive, the last one wins.
 */
function isFormBoolean({ types }: Shape, { source }: FieldWalk): boolean {
  return source === 'form' && types.has('boolean') && types.size === (types.has('null') ? 2 : 1)
}

/**
 * Whether the schema might wrongly accept a file or an array: an object schema could treat it as an
 * empty object, and `z.coerce` could turn it into a string.
 */
function mayMisread(shape: Shape, value: unknown): boolean {
  return (shape.objects.length > 0 || shape.coerces) && !shape.permits(value)
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === '' || value === NO_FILE
}
