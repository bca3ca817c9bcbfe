// How a name such as `a[b]`, `a.b` or `a[0][b]` nests. The schema decides where each key ends.
import { clientError } from '../../values/error.js'
import { isDeferred, JsonField, poisoned, resolved } from '../fields.js'
import type { ObjectShape, Shape } from './shape.js'

export const MAX_NESTING = 32

/** A field, as seen from inside one object or list: in `a`, `a[b][c]` has the name `b[c]`. */
export interface Field {
  /** Its first key, if that was in brackets. */
  readonly key: string | undefined
  /** What follows that key, or else all of its name. The two are kept apart, since to join them copies a long name at every level. */
  readonly rest: string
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
  return { key: undefined, rest: name, isWhole: true, value }
}

/** The members of an object that middleware has made. Their keys are whole, and nest no further. */
export function fieldsInside(object: object): Field[] {
  return Object.entries(object).map(([key, value]) => ({ key, rest: '', isWhole: false, value }))
}

function nameOf({ key = '', rest }: Field): string {
  return key + rest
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
    const field = (given.rest || nameOf(given)).endsWith('{}') ? asJson(object, given) : given
    if (isPlain(object, field)) add(members, nameOf(field), field.value)
    else longer.push(field)
  }
  for (const field of longer) {
    const key = keyOf(object, field, members)
    if (key === undefined) add(members, nameOf(field), field.value)
    else addInner(members, key, field, key)
  }
  // Only a field that the schema has a place for is decoded.
  for (const [key, sent] of members)
    if (isDeferred(sent.value) && object.at(key)) sent.value = resolved(sent.value)
  return members
}

function isPlain({ names, longestName }: ObjectShape, field: Field): boolean {
  const name = nameOf(field)
  if (name.length <= longestName && names.has(name)) return true
  if (field.key !== undefined) return field.rest === ''
  return !name.includes('.') && !name.includes('[')
}

/** axios writes `a{}` for a field whose text is JSON. */
function asJson(object: ObjectShape, field: Field): Field {
  const name = nameOf(field)
  if (name.length > object.longestName + 2 || object.names.has(name)) return field
  const key = name.slice(0, -2)
  const value = object.names.has(key) && resolved(field.value)
  if (typeof value !== 'string') return field
  return { ...field, key, rest: '', value: new JsonField(value, () => value) }
}

/** Sorts fields by their indexes, where `''` is that of `a[]`. It fails if one has no index. */
export function byIndex(fields: readonly Field[]): Map<string, Sent> | undefined {
  const items = new Map<string, Sent>()
  for (const field of fields) {
    const index = indexIn(field)
    if (index === undefined) return undefined
    const key = index.replace(/^0+(?=\d)/, '')
    if (after(field, index) === '') add(items, key, resolved(field.value))
    else addInner(items, key, field, index)
  }
  return items
}

function sentAt(members: Map<string, Sent>, key: string): Sent {
  // Middleware's fields have not been through our own check for this.
  if (key === '__proto__') throw poisoned('the form')
  let sent = members.get(key)
  if (sent === undefined) members.set(key, (sent = { value: undefined, inner: [] }))
  return sent
}

function add(members: Map<string, Sent>, key: string, value: unknown): void {
  const sent = sentAt(members, key)
  if (sent.value === undefined) {
    sent.value = value
  } else {
    // Two spellings of one name are a repeated field.
    sent.value = sent.joined ??= listOf(sent.value)
    for (const one of listOf(value)) sent.joined.push(one)
  }
}

/** `written` is the key as the field's name has it, which for an index may have leading zeros. */
function addInner(members: Map<string, Sent>, key: string, field: Field, written: string): void {
  const sent = sentAt(members, key)
  if (field.isWhole) checkNesting(field.rest, written.length)
  sent.inner.push(inside(field, written)!)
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
function after({ key, rest }: Field, first: string): string {
  return key === undefined ? rest.slice(first.length) : rest
}

/** The field as seen from inside its first key, if what follows that is a name. */
function inside(field: Field, first: string): Field | undefined {
  const { value } = field
  const rest = after(field, first)
  if (rest[0] === '.') return { key: undefined, rest: rest.slice(1), isWhole: false, value }
  const key = BRACKETS.exec(rest)?.[1]
  if (key === undefined) return undefined
  return { key, rest: rest.slice(key.length + 2), isWhole: false, value }
}

function indexIn(field: Field): string | undefined {
  const key = field.key ?? INDEX.exec(field.rest)?.[0]
  if (key === undefined || !/^\d*$/.test(key)) return undefined
  return after(field, key) === '' || inside(field, key) ? key : undefined
}

/** The first key of a name that is not itself one of the object's. There is none if the name doesn't nest. */
function keyOf(object: ObjectShape, field: Field, members: Map<string, Sent>): string | undefined {
  // Brackets that lead nowhere are refused, unless the name can stand for itself.
  const isMisnested = (key: string): boolean =>
    after(field, key)[0] === '[' && members.get(key)?.value === undefined
  const { key } = field
  if (key !== undefined) {
    const shape = inside(field, key) && object.at(key)
    return shape && (holds(shape, field, key) || isMisnested(key)) ? key : undefined
  }

  const named = namedKeysIn(object, field).findLast((one) => {
    const shape = object.fields.get(one)!
    return holds(shape, field, one) || ((shape.nests || !object.isOpen) && isMisnested(one))
  })
  return named ?? (object.isOpen ? keyInRecord(object, field) : undefined)
}

/** Whether what follows a key belongs inside it. `ids.op` is no part of a list of numbers. */
function holds({ objects, list }: Shape, field: Field, key: string): boolean {
  if (objects.length > 0) return true
  return list !== undefined && (list.at(0).nests || indexIn(inside(field, key)!) !== undefined)
}

/** The keys that an object names, and that a name without a bracketed key could begin with. */
function namedKeysIn(object: ObjectShape, field: Field): string[] {
  const start = field.rest.slice(0, object.longestName + 1)
  return separatorsIn(start)
    .map((end) => start.slice(0, end))
    .filter((key) => object.names.has(key) && inside(field, key))
}

function separatorsIn(name: string): number[] {
  const places: number[] = []
  SEPARATORS.lastIndex = 0
  while (places.length < MAX_NESTING && SEPARATORS.test(name)) places.push(SEPARATORS.lastIndex - 1)
  return places
}

/** A record's key may hold dots, as `example.com` does, so it ends where the rest leads somewhere. */
function keyInRecord(record: ObjectShape, field: Field): string | undefined {
  const { rest: name, isWhole } = field
  const bracket = name.indexOf('[')
  // A client that nests by brackets means nothing by a dot.
  const hasDots = !isWhole || !/\[(?!\d*\])/.test(name)
  for (const end of hasDots ? separatorsIn(name) : []) {
    if (end === bracket) break
    const key = name.slice(0, end)
    const inner = inside(field, key)!
    // `v1.2` is a key, unless dots have nested the name already.
    const shape = isWhole && /^\d+$/.test(inner.rest) ? undefined : record.at(key)
    if (shape && leadsInto(shape, inner)) return key
  }
  if (bracket === -1) return undefined
  const key = name.slice(0, bracket)
  const shape = inside(field, key) && record.at(key)
  return shape && holds(shape, field, key) ? key : undefined
}

/** For a field whose name goes on after a dot. */
function leadsInto({ list, objects }: Shape, field: Field): boolean {
  if (list && indexIn(field) !== undefined) return true
  return objects.some(
    (object) =>
      object.isOpen || object.names.has(field.rest) || namedKeysIn(object, field).length > 0,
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
