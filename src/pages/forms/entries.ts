// What a request has for each control, in any of the spellings that the route reads.
import { toJson } from '../../formats/json.js'
import { toPlain } from '../../formats/plain.js'
import { Conversion } from '../../input/convert/conversion.js'
import {
  byKey,
  fieldOf,
  fieldsInside,
  listOf,
  type Field,
  type Sent,
} from '../../input/convert/names.js'
import type { Shape } from '../../input/convert/shape.js'
import { convertFields } from '../../input/convert/walk.js'
import { isPlainObject, plainOf, type Fields } from '../../input/fields.js'
import { checkStructure } from '../../input/json.js'
import { MIB } from '../../input/parsers.js'
import type { Control } from './control.js'
import type { Form } from './form.js'

/** The texts and files of each control that isn't a group. One that got nothing has no entry. */
export type Entries = Map<Control, readonly unknown[]>

export interface Sorted {
  readonly entries: Entries
  /** The fields that belong to no control, less the form's mark. */
  readonly others: Fields
}

/** `jsonLimit` is the most bytes of JSON that it parses. */
export function sortFields(
  { controls, shape, mark, isSearch }: Form,
  given: Fields,
  jsonLimit: number = MIB,
): Sorted {
  const entries: Entries = new Map()
  const isOurs = given.has(mark)
  const fields: Fields = new Map([...given].filter(([name]) => name !== mark))

  const json = new Conversion(jsonLimit)
  let converted: unknown
  /** What the route made of the fields at some keys. */
  function convertedAt(keys: string[]): unknown {
    converted ??= convertFields(
      shape ?? controls[0]!.shape,
      fields,
      isSearch ? 'query' : 'form',
      jsonLimit,
    )
    // An async preprocessor can't be waited for here, and the request has seen its outcome.
    if (converted instanceof Promise) converted.catch(() => {})
    return ['value', ...keys].reduce((inner, key) => Object(inner)[key], converted)
  }

  /** Another client may have sent in parts what a box shows as JSON, or a list as JSON. */
  function entryOf({ kind }: Control, sent: Sent, keys: string[]): unknown[] {
    const isText = typeof sent.value === 'string'
    const mayDiffer =
      kind === 'json'
        ? !(isOurs && isText)
        : !isOurs && isText && (kind === 'lines' || kind === 'checkboxes')
    const value = mayDiffer ? convertedAt(keys) : undefined
    if (value === undefined || sent.value === '') return valuesOf(sent)
    if (kind === 'json') return [asJson(value)]
    const items = [toPlain(value, Infinity)].flat()
    return items.map((item) => (typeof item === 'string' ? item : asJson(item)))
  }

  function addMembers(
    members: readonly Control[],
    object: Shape,
    inner: Field[],
    above: string[],
  ): void {
    const sorted = byKey(object.objects[0]!, inner)
    for (const control of members) {
      const sent = sorted.get(control.key)
      const keys = [...above, control.key]
      if (sent === undefined) continue
      if (control.kind === 'group')
        addMembers(control.members, control.shape, fieldsOf(sent, json), keys)
      else entries.set(control, entryOf(control, sent, keys))
    }
  }

  if (!shape) {
    const [box] = controls as [Control]
    if (fields.size > 0)
      entries.set(
        box,
        isOurs ? listOf(fields.get(box.name)).map(plainOf) : [asJson(convertedAt([]))],
      )
    return { entries, others: new Map([...fields].filter(([name]) => isOurs && name !== box.name)) }
  }
  addMembers(
    controls,
    shape,
    [...fields].map(([name, value]) => fieldOf(name, value)),
    [],
  )
  const keys = new Set(controls.map(({ key }) => key))
  return { entries, others: new Map([...fields].filter(([name]) => !keys.has(keyOf(shape, name)))) }
}

/** A value with more text than a form shows again stays as it is, since its JSON may take twelve times the memory. */
function asJson(value: unknown): unknown {
  return lengthOfText(value) > MIB ? value : toJson(value)
}

function lengthOfText(value: unknown): number {
  if (typeof value === 'string') return value.length
  if (!Array.isArray(value) && !isPlainObject(value)) return 0
  return Object.entries(value).reduce(
    (sum, [key, member]) => sum + key.length + lengthOfText(member),
    0,
  )
}

/** The key of an object's shape that a name belongs to. Any other name is its own key. */
export function keyOf(shape: Shape, name: string): string {
  return [...byKey(shape.objects[0]!, [fieldOf(name, '')]).keys()][0]!
}

/** Whether a shape takes no fields but those that it names, and this is none of them. */
export function isRejectedBy(shape: Shape | null | undefined, name: string): boolean {
  const [object, other] = shape?.objects ?? []
  const isStrict = object?.schemas[0]!.additionalProperties === false
  return isStrict && !other && !object.names.has(keyOf(shape!, name))
}

/** An object may have come whole: from middleware that nests names, or as JSON. */
function fieldsOf({ value, inner }: Sent, json: Conversion): Field[] {
  const isJson = typeof value === 'string' && /^\s*\{/.test(value)
  if (isJson) json.countJson(value)
  try {
    const whole = isJson ? JSON.parse(value) : value
    checkStructure(whole, 'the JSON of a field')
    return isPlainObject(whole) ? fieldsInside(whole) : inner
  } catch {
    // Then no part of it can be shown.
    return inner
  }
}

function valuesOf({ value, inner }: Sent): unknown[] {
  return [value, ...inner.map((field) => field.value)]
    .flatMap(listOf)
    .map(plainOf)
    .filter((one) => one != null)
    .map((one) => (typeof one === 'object' ? one : String(one)))
}
