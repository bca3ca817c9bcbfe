// How a name such as `a[b]`, `a.b` or `a[0][b]` nests. The schema decides where each key ends.
import { refusal } from '../../values/error.js'
import { JsonField, poisoned } from '../fields.js'
import type { ObjectShape, Shape } from './shape.js'

export const MAX_NESTING = 32

/** A field, as seen from inside one object or list: in `a`, `a[b][c]` has the name `b[c]`. */
export interface Field {
  readonly name: string
  /** Where its first key ends, if that was in brackets. */
  readonly keyEnd: number | undefined
  /** Whether its name is still as the client wrote it. */
  readonly isWhole: boolean
  /** A repeated field has a list. */
  readonly value: unknown
}

/** All that was sent for one place in the schema. */
export interface Sent {
  /** What came under the place's own name. */
  value: unknown
  /** `value`, where that is a list of our own to add to. */
  joined?: unknown[]
  /** The fields whose names go on inside it. */
  readonly inner: Field[]
  /** Whether it is one of the values of a repeated name. */
  readonly isItem?: boolean
}

export function fieldOf(name: string, value: unknown): Field {
  return { name, keyEnd: undefined, isWhole: true, value }
}

/** The members of an object that middleware has made. Their keys are whole, and nest no further. */
export function fieldsInside(object: object): Field[] {
  return Object.entries(object).map(([name, value]) => ({
    name,
    keyEnd: name.length,
    isWhole: false,
    value,
  }))
}

/** The values of a field. Middleware's list may be sparse, and far longer than what it holds. */
export function listOf(value: unknown): unknown[] {
  if (value === undefined) return []
  return Array.isArray(value) ? Object.values(value) : [value]
}

/** Sorts fields by the keys of an object that they belong to. Any other keeps its whole name. */
export function byKey(object: ObjectShape, fields: readonly Field[]): Map<string, Sent> {
  const members = new Map<string, Sent>()
  // Plain names first, since `page[size]` is a name of its own where the number `page` is sent too.
  const longer: Field[] = []
  for (const given of fields) {
    const field = given.name.endsWith('{}') ? asJson(object, given) : given
    const { name } = field
    const isPlain = object.names.has(name) || !(name.includes('.') || name.includes('['))
    if (isPlain) add(members, field, name.length)
    else longer.push(field)
  }
  for (const field of longer) add(members, field, endOfKey(object, field, members))
  return members
}

/** axios writes `a{}` for a field whose text is JSON. */
function asJson(object: ObjectShape, field: Field): Field {
  const { name, value } = field
  const key = name.slice(0, -2)
  if (typeof value !== 'string' || object.names.has(name) || !object.names.has(key)) return field
  return { ...field, name: key, value: new JsonField(value, () => value) }
}

/** Sorts fields by their indexes, where `''` is that of `a[]`. It fails if one has no index. */
export function byIndex(fields: readonly Field[]): Map<string, Sent> | undefined {
  const items = new Map<string, Sent>()
  for (const field of fields) {
    const index = indexIn(field)
    if (index === undefined) return undefined
    add(items, field, index.length, index.replace(/^0+(?=\d)/, ''))
  }
  return items
}

function add(
  members: Map<string, Sent>,
  field: Field,
  end: number,
  key = field.name.slice(0, end),
): void {
  // Middleware's fields have not been through our own check for this.
  if (key === '__proto__') throw poisoned('the form')
  let sent = members.get(key)
  if (sent === undefined) members.set(key, (sent = { value: undefined, inner: [] }))
  if (end < field.name.length) {
    if (field.isWhole) checkNesting(field.name, end)
    sent.inner.push(inside(field, end)!)
  } else if (sent.value === undefined) {
    sent.value = field.value
  } else {
    // Two spellings of one name are a repeated field.
    sent.value = sent.joined ??= listOf(sent.value)
    for (const value of listOf(field.value)) sent.joined.push(value)
  }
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
    throw refusal(400, `The field '${name.slice(0, Math.min(start, 100))}' ${message}`)
  }
}

/** The field as seen from inside the key that ends here, if what follows is a name. */
function inside({ name, value }: Field, end: number): Field | undefined {
  const rest = name.slice(end)
  if (rest[0] === '.') return { name: rest.slice(1), keyEnd: undefined, isWhole: false, value }
  const key = BRACKETS.exec(rest)?.[1]
  if (key === undefined) return undefined
  return { name: key + rest.slice(key.length + 2), keyEnd: key.length, isWhole: false, value }
}

function indexIn(field: Field): string | undefined {
  const { name, keyEnd } = field
  const key = keyEnd === undefined ? INDEX.exec(name)?.[0] : name.slice(0, keyEnd)
  if (key === undefined || !/^\d*$/.test(key)) return undefined
  return key === name || inside(field, key.length) ? key : undefined
}

/** Where the key ends, in a name that is not itself one of the object's. */
function endOfKey(object: ObjectShape, field: Field, members: Map<string, Sent>): number {
  const { name, keyEnd } = field
  // Brackets that lead nowhere are refused, unless the name can stand for itself.
  const isMisnested = (end: number): boolean =>
    name[end] === '[' && members.get(name.slice(0, end))?.value === undefined
  if (keyEnd !== undefined) {
    const shape = inside(field, keyEnd) && object.at(name.slice(0, keyEnd))
    return shape && (holds(shape, field, keyEnd) || isMisnested(keyEnd)) ? keyEnd : name.length
  }

  const named = namedKeysIn(object, field).findLast((end) => {
    const shape = object.fields.get(name.slice(0, end))!
    return holds(shape, field, end) || ((shape.nests || !object.isOpen) && isMisnested(end))
  })
  return named ?? (object.isOpen ? endInRecord(object, field) : undefined) ?? name.length
}

/** Whether what follows a key belongs inside it. `ids.op` is no part of a list of numbers. */
function holds({ objects, list }: Shape, field: Field, end: number): boolean {
  if (objects.length > 0) return true
  return list !== undefined && (list.at(0).nests || indexIn(inside(field, end)!) !== undefined)
}

/** The places at which a name could end one of the keys that an object names. */
function namedKeysIn(object: ObjectShape, field: Field): number[] {
  const start = field.name.slice(0, object.longestName + 1)
  return separatorsIn(start).filter(
    (end) => object.names.has(start.slice(0, end)) && inside(field, end),
  )
}

function separatorsIn(name: string): number[] {
  const places: number[] = []
  SEPARATORS.lastIndex = 0
  while (places.length < MAX_NESTING && SEPARATORS.test(name)) places.push(SEPARATORS.lastIndex - 1)
  return places
}

/** A record's key may hold dots, as `example.com` does, so it ends where the rest leads somewhere. */
function endInRecord(record: ObjectShape, field: Field): number | undefined {
  const { name, isWhole } = field
  const bracket = name.indexOf('[')
  // A client that nests by brackets means nothing by a dot.
  const hasDots = !isWhole || !/\[(?!\d*\])/.test(name)
  for (const end of hasDots ? separatorsIn(name) : []) {
    if (end === bracket) break
    const inner = inside(field, end)!
    // `v1.2` is a key, unless dots have nested the name already.
    const shape = isWhole && /^\d+$/.test(inner.name) ? undefined : record.at(name.slice(0, end))
    if (shape && leadsInto(shape, inner)) return end
  }
  const shape = bracket !== -1 && inside(field, bracket) && record.at(name.slice(0, bracket))
  return shape && holds(shape, field, bracket) ? bracket : undefined
}

function leadsInto({ list, objects }: Shape, field: Field): boolean {
  if (list && indexIn(field) !== undefined) return true
  return objects.some(
    (object) =>
      object.isOpen || object.names.has(field.name) || namedKeysIn(object, field).length > 0,
  )
}

/** The shape of the place that a field's name leads to, if the schema names it. */
export function shapeAt(shape: Shape, field: Field): Shape | undefined {
  const [indexed] = (shape.list && byIndex([field])) ?? []
  if (indexed) return below(shape.list!.at(Number(indexed[0])), indexed[1])
  if (shape.objects.length === 0) return undefined
  const object = shape.merge(shape.objects)
  const [key, sent] = [...byKey(object, [field])][0]!
  const member = object.at(key)
  return member && (object.names.has(key) || !member.types.has('any'))
    ? below(member, sent)
    : undefined
}

function below(shape: Shape, { inner: [field] }: Sent): Shape | undefined {
  return field && shape.nests ? shapeAt(shape, field) : shape
}
