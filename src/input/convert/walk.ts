// The one walk of a path's, a query's or a form's fields, by the shape of their schema.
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
import { dropBlanks, fillFor, Items } from './blanks.js'
import { Conversion, type Converted, type Path } from './conversion.js'
import { readJsonField } from './data.js'
import { byIndex, byKey, fieldOf, fieldsInside, listOf, type Field, type Sent } from './names.js'
import { forPreprocessors } from './preprocess.js'
import { fromText, type TextSource } from './scalars.js'
import type { Shape } from './shape.js'
import { listMeant, objectMeant, type Outliner } from './union.js'

interface Walk {
  readonly conversion: Conversion
  readonly source: TextSource
  /** If not, it only nests the names, which is what a preprocessor gets. */
  readonly converts: boolean
}

/** Gives the values that the fields stand for. `jsonLimit` is the most bytes of JSON among them. */
export function convertFields(
  shape: Shape,
  fields: Fields,
  source: TextSource,
  jsonLimit: number,
): Converted | Promise<Converted> {
  if (!shape.nests) return { value: { ...recordOf(fields) }, issues: [] }
  const inner: Field[] = []
  for (const [name, value] of fields) inner.push(fieldOf(name, value))
  const conversion = new Conversion(jsonLimit)
  const walk = { conversion, source, converts: true }
  const whole = { value: undefined, inner }
  return conversion.run(() => dropBlanks([read(shape, whole, undefined, walk)])[0])
}

const NOTHING: Sent = { value: undefined, inner: [] }
/** Stands for a field that the schema has no place for, which it gets as it was sent. */
const UNNAMED = Symbol('unnamed')
const itemOf = (value: unknown): Sent => ({ value, inner: [], isItem: true })

/** The value of one place. It is `undefined` where that is absent, and `Items` for a list. */
function read(shape: Shape, sent: Sent, path: Path, walk: Walk): unknown {
  if (shape.preprocessors.length === 0 || !walk.converts) return convert(shape, sent, path, walk)
  const { conversion } = walk
  const asSent = convert(shape, sent, path, { ...walk, converts: false })
  const { length } = conversion.issues
  const [converted] = dropBlanks([convert(shape, sent, path, walk)])
  // The function may know how to read what we can't.
  if (conversion.issues.splice(length).length > 0) return asSent
  return forPreprocessors(shape, asSent, converted, path, conversion)
}

function convert(shape: Shape, sent: Sent, path: Path, walk: Walk): unknown {
  const { value, inner } = sent
  if (inner.length > 0 || path === undefined) return readNested(shape, sent, path, walk)
  if (value instanceof WholeJson) return readJsonField(shape, value, path, walk.conversion)
  if (!walk.converts) {
    return value instanceof JsonField && !shape.admits(value.plain) ? value.text : plainOf(value)
  }
  if (Array.isArray(value)) return readRepeated(shape, listOf(value), path, walk)
  // Middleware such as `multer` nests names by itself.
  if (shape.nests && isPlainObject(value)) {
    return readNested(shape, { value: undefined, inner: fieldsInside(value) }, path, walk)
  }
  return value === undefined ? readAbsent(shape, path, walk) : readOne(shape, sent, path, walk)
}

function readAbsent(shape: Shape, path: Path, walk: Walk): unknown {
  if (walk.source !== 'form' || typeof path?.key !== 'string') return undefined
  const fill = fillFor(shape)
  // Read, since its fields may have preprocessors.
  return isPlainObject(fill) ? readObject(shape, [], path, walk) : fill
}

function readOne(shape: Shape, { value, isItem }: Sent, path: Path, walk: Walk): unknown {
  const { conversion } = walk
  const single = singleOf(shape, value, walk.source)
  // Nothing says whether `a=1&a=2` is one row of a list of lists, or two.
  if (shape.list && !isItem && isOneOfList(shape, single, value)) {
    const list = readList(shape, [itemOf(value)], path, walk)
    if (single !== undefined) return list
    const absent = readAbsent(shape, path, walk)
    // An optional list or a file input that is left blank is no column of a table with one row.
    const mayBeColumn = list instanceof Items && shape.isRequired && value !== NO_FILE
    return mayBeColumn ? new Items(list.all, absent) : absent
  }
  if (single === undefined) return readAbsent(shape, path, walk)
  if (single instanceof JsonField) return readJsonField(shape, single, path, conversion)
  if (single instanceof Blob && mayMistake(shape, single)) {
    return conversion.refuse(path, 'This field takes no file')
  }
  return conversion.accept(path, single)
}

function readRepeated(shape: Shape, values: unknown[], path: Path, walk: Walk): unknown {
  if (shape.list) return readList(shape, values.map(itemOf), path, walk)
  if (isCheckbox(shape, walk)) return convert(shape, itemOf(values.at(-1)), path, walk)
  const plain = plainOf(values)
  if (!Array.isArray(plain)) return convert(shape, itemOf(plain), path, walk)
  if (!mayMistake(shape, plain)) return plain
  return walk.conversion.refuse(path, 'This field takes one value, but got several')
}

function readNested(shape: Shape, { value, inner }: Sent, path: Path, walk: Walk): unknown {
  const { list, objects } = shape
  const items = list && (inner.length > 0 || objects.length === 0) && byIndex(inner)
  if (items) return readIndexed(shape, items, value, path, walk)
  if (objects.length > 0 && isBlank(value)) return readObject(shape, inner, path, walk)

  let message = 'The schema names no parts of this field, so it takes no brackets'
  if (objects.length > 0) message = 'This field was sent both whole and in parts'
  else if (list) message = 'This field is a list, so its parts need numbers, as in [0]'
  return walk.conversion.refuse(path, message)
}

function readObject(shape: Shape, fields: Field[], path: Path, walk: Walk): unknown {
  const object = objectMeant(shape, { value: undefined, inner: fields }, outlinerFor(walk))
  const members = byKey(object, fields)
  if (walk.source === 'form') {
    for (const key of object.names) if (!members.has(key)) members.set(key, NOTHING)
  }
  const values: unknown[] = []
  for (const [key, sent] of members) {
    const field = object.at(key)
    values.push(field ? read(field, sent, { parent: path, key }, walk) : UNNAMED)
  }

  const settled = dropBlanks(values)
  const record: Record<string, unknown> = object.shadows ? Object.create(null) : {}
  let i = 0
  for (const [key, sent] of members) {
    const value = settled[i++]
    if (value === UNNAMED) setField(record, key, sent.value)
    else if (value !== undefined) record[key] = value
  }
  return record
}

/** `value` is what came under the list's plain name. An index orders, and never allocates. */
function readIndexed(
  shape: Shape,
  byNumber: Map<string, Sent>,
  value: unknown,
  path: Path,
  walk: Walk,
): unknown {
  const appended = byNumber.get('') ?? NOTHING
  const unnumbered = [value, appended.value].flatMap(listOf)
  byNumber.delete('')
  if (appended.inner.length > 0 || (byNumber.size > 0 && !unnumbered.every(isBlank))) {
    return walk.conversion.refuse(
      path,
      'To tell the items of this list apart, each needs a number, as in [0]',
    )
  }
  if (byNumber.size === 0) return readList(shape, unnumbered.map(itemOf), path, walk)

  const items: Sent[] = []
  // As text, since an index may have more digits than a number keeps.
  const indexes = [...byNumber.keys()].sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
  const list = shape.list!
  for (const index of indexes) {
    while (items.length < Math.min(Number(index), list.places)) items.push(NOTHING)
    if (Number(index) > items.length && isCheckbox(list.at(items.length), walk)) {
      const message =
        'A box of this list is missing. To keep its place, send a hidden 0 before each box.'
      return walk.conversion.refuse({ parent: path, key: items.length }, message)
    }
    items.push(byNumber.get(index)!)
  }
  return readList(shape, items, path, walk)
}

function readList(shape: Shape, items: Sent[], path: Path, walk: Walk): Items | unknown[] {
  const list = listMeant(shape, items, outlinerFor(walk))
  const all = dropBlanks(
    items.map((sent, key) => read(list.at(key), sent, { parent: path, key }, walk)),
  )
  if (!walk.converts) return all
  const compact = all.filter((item, i) => item !== undefined || i < list.places)
  if (list.places === 0) return new Items(all, compact)
  while (compact.length > list.fewest && compact.at(-1) === undefined) compact.pop()
  return compact
}

const LOOKS_LIKE_JSON = /^\s*(?:[{[]|null\s*$)/

/** What one field stands for where it isn't an item: a value, JSON to parse, or nothing. */
function singleOf(shape: Shape, value: unknown, source: TextSource): unknown {
  if (value instanceof JsonField) {
    const plain = singleOf(shape, value.plain, source)
    return plain === undefined || (!(plain instanceof JsonField) && shape.admits(plain))
      ? plain
      : value
  }
  if (typeof value !== 'string') return value === NO_FILE ? undefined : value
  const isJson = shape.nests && LOOKS_LIKE_JSON.test(value) && !shape.admits(value)
  return isJson ? new JsonField(value, () => value) : fromText(value, shape, source)
}

/** Whether one field is the only item of a list, rather than the whole of it or some other type. */
function isOneOfList(shape: Shape, single: unknown, value: unknown): boolean {
  if (!(single instanceof JsonField)) return single === undefined || !shape.admits(single)
  const isLabelledText = value instanceof JsonField && typeof value.plain === 'string'
  if (!isLabelledText && shape.list!.at(0).admits(single.plain)) return true
  const opening = LOOKS_LIKE_JSON.exec(single.text)?.[0].trim()
  return opening === undefined || (opening === '{' && shape.objects.length === 0)
}

function outlinerFor(walk: Walk): Outliner<Sent> {
  return {
    membersOf(object, { value, inner }) {
      if (isPlainObject(value)) return byKey(object, fieldsInside(value))
      return value === undefined ? byKey(object, inner) : undefined
    },
    valueOf: (shape, sent) => outlineOf(shape, sent, walk),
  }
}

function outlineOf(shape: Shape, { value, inner }: Sent, walk: Walk): unknown {
  if (inner.length > 0) return shape.list && byIndex(inner) ? [] : {}
  if (Array.isArray(value) && !isCheckbox(shape, walk)) return []
  const single = singleOf(shape, listOf(value).at(-1), walk.source)
  if (single === undefined) return undefined
  return shape.list && (single instanceof JsonField || !shape.admits(single)) ? [] : single
}

/** A hidden `0` before a checkbox is how forms have long said "unticked", so the last one wins. */
function isCheckbox({ types }: Shape, { source }: Walk): boolean {
  return source === 'form' && types.has('boolean') && types.size === (types.has('null') ? 2 : 1)
}

/** A schema may take a file or a list for an object with no fields, or coerce it to text. */
function mayMistake(shape: Shape, value: unknown): boolean {
  return (shape.objects.length > 0 || shape.coerces) && !shape.admits(value)
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === '' || value === NO_FILE
}
