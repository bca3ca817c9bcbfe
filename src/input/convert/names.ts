// Parses nested field names in a query or a form, such as `a[b]`, `a.b` and `a[0][b]`, one level at
// a time. A dot or a bracket may also be part of a key, so the `Shape` (what the schema accepts at
// that position) decides where each key ends.
import { clientError } from '../../values/error.js'
import { isDeferred, JsonField, protoKeyError, resolved } from '../fields.js'
import type { ObjectShape, Shape } from './shape.js'

export const MAX_NESTING = 32

/**
 * A field whose name is relative to the object or array being read. Inside `a`, the field `a[b][c]`
 * has the `key` `b` and the `rest` `[c]`.
 */
export interface NestedField {
  /** The first key of the relative name, if that key was in brackets. */
  readonly key: string | undefined
  /**
   * The name after `key`, or the whole relative name if there is no `key`. The two are stored apart
   * because joining them would copy a long name at every level.
   */
  readonly rest: string
  /** Whether `rest` is the full name that the client sent, with no outer key removed yet. */
  readonly hasFullName: boolean
  /** An array if the name was sent more than once. */
  readonly value: unknown
}

/** Everything that the request sent for one property or array item, such as `a`. */
export interface SentFields {
  /** The value sent under exactly that name, as in `a=1`. */
  value: unknown
  /**
   * The same array as `value`, once `addValue` has replaced `value` with a copy. `addValue` pushes
   * only to this copy, so that the array of the original field isn't modified.
   */
  joined?: unknown[]
  /** The fields nested under that name, such as `a[b]` and `a.c`. */
  readonly inner: NestedField[]
  /** Whether the value is already one item of an array, as each value of `a=1&a=2` is. */
  readonly isItem?: boolean
}

export function nestedFieldOf(name: string, value: unknown): NestedField {
  return { key: undefined, rest: name, hasFullName: true, value }
}

/**
 * Turns each property of an object into a `NestedField`, for input that middleware such as `multer`
 * has already parsed into nested objects. Each property name is used as one key, even if it
 * contains dots or brackets.
 */
export function fieldsInside(object: object): NestedField[] {
  return Object.entries(object).map(([key, value]) => ({
    key,
    rest: '',
    hasFullName: false,
    value,
  }))
}

function remainingNameOf({ key = '', rest }: NestedField): string {
  return key + rest
}

/**
 * A field's values as an array. `Object.values` skips holes, since an array from middleware may be
 * sparse and have a huge `length`.
 */
export function fieldValuesOf(value: unknown): unknown[] {
  if (value === undefined) return []
  return Array.isArray(value) ? Object.values(value) : [value]
}

/**
 * Groups fields by the property of `object` that they belong to, so `a[b]` and `a.c` go under `a`.
 * A field that belongs to no property is kept under its whole name.
 */
export function byKey(
  object: ObjectShape,
  fields: readonly NestedField[],
): Map<string, SentFields> {
  const groups = new Map<string, SentFields>()
  // Handle names without nesting first. If the schema says that `page` is a number, and the request
  // has a `page` field, then `page[size]` is a separate field, not a part of `page`.
  const nested: NestedField[] = []
  for (const given of fields) {
    const field = (given.rest || remainingNameOf(given)).endsWith('{}')
      ? asJsonField(object, given)
      : given
    if (isFlatName(object, field)) addValue(groups, remainingNameOf(field), field.value)
    else nested.push(field)
  }
  for (const field of nested) {
    const key = firstKeyOf(object, field, groups)
    if (key === undefined) addValue(groups, remainingNameOf(field), field.value)
    else addInner(groups, key, field, key)
  }
  // Large multipart parts are decoded lazily. Decode only the parts whose fields the schema
  // declares.
  for (const [key, sent] of groups)
    if (isDeferred(sent.value) && object.at(key)) sent.value = resolved(sent.value)
  return groups
}

function isFlatName({ names, longestName }: ObjectShape, field: NestedField): boolean {
  const name = remainingNameOf(field)
  if (name.length <= longestName && names.has(name)) return true
  if (field.key !== undefined) return field.rest === ''
  return !name.includes('.') && !name.includes('[')
}

/**
 * axios appends `{}` to the name of a field whose value is JSON. If `a` is a property of `object`,
 * turns the field `a{}` into a JSON field named `a`.
 */
function asJsonField(object: ObjectShape, field: NestedField): NestedField {
  const name = remainingNameOf(field)
  if (name.length > object.longestName + 2 || object.names.has(name)) return field
  const key = name.slice(0, -2)
  const value = object.names.has(key) && resolved(field.value)
  if (typeof value !== 'string') return field
  return { ...field, key, rest: '', value: new JsonField(value, () => value) }
}

/**
 * Groups an array's fields by index, with `a[]` under the key `''`. Returns `undefined` if any
 * field has no index.
 */
export function byIndex(fields: readonly NestedField[]): Map<string, SentFields> | undefined {
  const items = new Map<string, SentFields>()
  for (const field of fields) {
    const index = indexIn(field)
    if (index === undefined) return undefined
    const key = index.replace(/^0+(?=\d)/, '')
    if (afterKey(field, index) === '') addValue(items, key, resolved(field.value))
    else addInner(items, key, field, index)
  }
  return items
}

function sentAt(groups: Map<string, SentFields>, key: string): SentFields {
  // This package's parsers already reject `__proto__`, but check again, because these fields may
  // have been parsed by middleware.
  if (key === '__proto__') throw protoKeyError('the form')
  let sent = groups.get(key)
  if (sent === undefined) groups.set(key, (sent = { value: undefined, inner: [] }))
  return sent
}

function addValue(groups: Map<string, SentFields>, key: string, value: unknown): void {
  const sent = sentAt(groups, key)
  if (sent.value === undefined) {
    sent.value = value
  } else {
    // One name sent in two syntaxes, such as `a[b]` and `a.b`, counts as a repeated field.
    sent.value = sent.joined ??= fieldValuesOf(sent.value)
    for (const one of fieldValuesOf(value)) sent.joined.push(one)
  }
}

/**
 * Adds a nested field to the group for `key`. `written` is that key as it appears in the field's
 * name, where an index may have leading zeros.
 */
function addInner(
  groups: Map<string, SentFields>,
  key: string,
  field: NestedField,
  written: string,
): void {
  const sent = sentAt(groups, key)
  if (field.hasFullName) checkNesting(field.rest, written.length)
  sent.inner.push(descend(field, written)!)
}

const SEPARATORS = /[.[]/g
const STEP = /\[[^[\]]*\]|[.[]/g
const BRACKETS = /^\[(.*?)\](?=$|[.[])/s
const INDEX = /^\d+(?=$|[.[])/

function checkNesting(name: string, start: number): void {
  STEP.lastIndex = start
  for (let depth = 0; STEP.test(name);) {
    if (++depth <= MAX_NESTING) continue
    const message = `is nested more than ${MAX_NESTING} levels deep, which is the limit`
    throw clientError(400, `The field '${name.slice(0, Math.min(start, 100))}' ${message}`)
  }
}

/** What follows a field's first key in its name. */
function afterKey({ key, rest }: NestedField, first: string): string {
  return key === undefined ? rest.slice(first.length) : rest
}

/**
 * Removes the first key from a field's name, so `a[b][c]` becomes `b[c]`. Returns `undefined`
 * unless `.` or `[key]` follows that key.
 */
function descend(field: NestedField, first: string): NestedField | undefined {
  const { value } = field
  const rest = afterKey(field, first)
  if (rest[0] === '.') return { key: undefined, rest: rest.slice(1), hasFullName: false, value }
  const key = BRACKETS.exec(rest)?.[1]
  if (key === undefined) return undefined
  return { key, rest: rest.slice(key.length + 2), hasFullName: false, value }
}

function indexIn(field: NestedField): string | undefined {
  const key = field.key ?? INDEX.exec(field.rest)?.[0]
  if (key === undefined || !/^\d*$/.test(key)) return undefined
  return afterKey(field, key) === '' || descend(field, key) ? key : undefined
}

/**
 * The property of `object` that a nested name belongs to, such as `a` for `a[b]`. Returns
 * `undefined` if the name should be treated as one flat key.
 */
function firstKeyOf(
  object: ObjectShape,
  field: NestedField,
  groups: Map<string, SentFields>,
): string | undefined {
  // If the schema doesn't allow `a` to contain `b`, the field `a[b]` is still grouped under `a`, so
  // that conversion will reject it. But if a field named just `a` was sent too, `a[b]` is treated
  // as a separate field.
  const isMisnested = (key: string): boolean =>
    afterKey(field, key)[0] === '[' && groups.get(key)?.value === undefined
  const { key } = field
  if (key !== undefined) {
    const shape = descend(field, key) && object.at(key)
    return shape && (canContain(shape, field, key) || isMisnested(key)) ? key : undefined
  }

  const named = namedKeysIn(object, field).findLast((one) => {
    const shape = object.fields.get(one)!
    return canContain(shape, field, one) || ((shape.nests || !object.isOpen) && isMisnested(one))
  })
  return named ?? (object.isOpen ? keyInRecord(object, field) : undefined)
}

/**
 * Whether the property `key`, which has this shape, can contain the rest of the field's name. For
 * example, `ids.op` can't be part of `ids` if that is an array of numbers.
 */
function canContain({ objects, list }: Shape, field: NestedField, key: string): boolean {
  if (objects.length > 0) return true
  return list !== undefined && (list.at(0).nests || indexIn(descend(field, key)!) !== undefined)
}

/**
 * The declared properties of `object` that the field's name starts with. For `a.b.c`, the
 * candidates are `a` and `a.b`.
 */
function namedKeysIn(object: ObjectShape, field: NestedField): string[] {
  const start = field.rest.slice(0, object.longestName + 1)
  return separatorsIn(start)
    .map((end) => start.slice(0, end))
    .filter((key) => object.names.has(key) && descend(field, key))
}

function separatorsIn(name: string): number[] {
  const positions: number[] = []
  SEPARATORS.lastIndex = 0
  while (positions.length < MAX_NESTING && SEPARATORS.test(name))
    positions.push(SEPARATORS.lastIndex - 1)
  return positions
}

/**
 * For a record (an object with arbitrary keys), returns the key that a field's name starts with. A
 * key may contain dots, as `example.com` does, so a dot ends the key only if the rest of the name
 * fits the schema of the record's values.
 */
function keyInRecord(record: ObjectShape, field: NestedField): string | undefined {
  const { rest: name, hasFullName } = field
  const bracket = name.indexOf('[')
  // If the name nests with brackets, as in `example.com[port]`, its dots are not separators.
  const hasDots = !hasFullName || !/\[(?!\d*\])/.test(name)
  for (const end of hasDots ? separatorsIn(name) : []) {
    if (end === bracket) break
    const key = name.slice(0, end)
    const inner = descend(field, key)!
    // A full field name like `v1.2` is one key, not item 2 of `v1`. It can mean item 2 only inside
    // another key, as in `a.v1.2`.
    const shape = hasFullName && /^\d+$/.test(inner.rest) ? undefined : record.at(key)
    if (shape && leadsInto(shape, inner)) return key
  }
  if (bracket === -1) return undefined
  const key = name.slice(0, bracket)
  const shape = descend(field, key) && record.at(key)
  return shape && canContain(shape, field, key) ? key : undefined
}

/** Whether the part of a name after a dot starts with an index or a property of this shape. */
function leadsInto({ list, objects }: Shape, field: NestedField): boolean {
  if (list && indexIn(field) !== undefined) return true
  return objects.some(
    (object) =>
      object.isOpen || object.names.has(field.rest) || namedKeysIn(object, field).length > 0,
  )
}

/** The shape that a possibly nested field name refers to, if the schema declares that field. */
export function shapeAt(shape: Shape, field: NestedField): Shape | undefined {
  const [indexed] = (shape.list && byIndex([field])) ?? []
  if (indexed) return shapeBelow(shape.list!.at(Number(indexed[0])), indexed[1])
  if (shape.objects.length === 0) return undefined
  const object = shape.merge(shape.objects)
  const [key, sent] = [...byKey(object, [field])][0]!
  const property = object.at(key)
  return property && (object.names.has(key) || !property.types.has('any'))
    ? shapeBelow(property, sent)
    : undefined
}

function shapeBelow(shape: Shape, { inner: [field] }: SentFields): Shape | undefined {
  return field && shape.nests ? shapeAt(shape, field) : shape
}
