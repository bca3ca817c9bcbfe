// What a request has for each control, in any of the spellings that the route reads.
import {
  byKey,
  fieldOf,
  fieldsInside,
  listOf,
  type Field,
  type Sent,
} from '../input/convert/names.js'
import type { Shape } from '../input/convert/shape.js'
import { convertFields } from '../input/convert/walk.js'
import { isPlainObject, plainOf, recordOf, type Fields } from '../input/fields.js'
import { toJson } from '../formats/json.js'
import type { Control } from './controls.js'
import type { Form } from './form.js'

/** The texts and files of each control that isn't a group. One that got nothing has no entry. */
export type Entries = ReadonlyMap<Control, readonly unknown[]>

export interface Sorted {
  readonly entries: Entries
  /** The fields that belong to no control, less the form's mark. */
  readonly others: Fields
}

export function sortFields(form: Form, given: Fields): Sorted {
  const { controls, shape, mark } = form
  const entries = new Map<Control, unknown[]>()
  const others = new Map([...given].filter(([name]) => name !== mark))
  if (!shape) {
    const [box] = controls as [Control]
    if (given.has(mark)) entries.set(box, listOf(given.get(box.name)).map(plainOf))
    else if (given.size > 0) entries.set(box, [toJson(recordOf(given))])
    others.delete(box.name)
    return { entries, others: given.has(mark) ? others : new Map() }
  }

  const fields = [...others].map(([name, value]) => fieldOf(name, value))
  addMembers(entries, controls, shape, fields)
  for (const field of fields) {
    const [key] = byKey(shape.objects[0]!, [field]).keys()
    if (controls.some((control) => control.key === key)) others.delete(field.name)
  }
  return { entries, others }
}

function addMembers(
  entries: Map<Control, unknown[]>,
  controls: readonly Control[],
  shape: Shape,
  fields: Field[],
): void {
  const members = byKey(shape.objects[0]!, fields)
  for (const control of controls) {
    const sent = members.get(control.key)
    if (sent === undefined) continue
    if (control.kind === 'group')
      addMembers(entries, control.members, control.shape, fieldsOf(sent))
    else entries.set(control, valuesOf(control, sent))
  }
}

/** An object may have come whole: from middleware that nests names, or as JSON. */
function fieldsOf({ value, inner }: Sent): Field[] {
  const whole = typeof value === 'string' ? parsed(value) : value
  return isPlainObject(whole) ? fieldsInside(whole) : inner
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function valuesOf({ kind, shape }: Control, { value, inner }: Sent): unknown[] {
  if (kind === 'json' && inner.length > 0) {
    const fields = new Map(inner.map((field) => [field.name, field.value]))
    const converted = convertFields(shape, fields, 'query', Infinity)
    return converted instanceof Promise ? [] : [toJson(converted.value ?? null)]
  }
  const values = [value, ...inner.map((field) => field.value)].flatMap(listOf).map(plainOf)
  const isData = (one: unknown): boolean => kind === 'json' && typeof one !== 'string'
  return values
    .filter((one) => one !== undefined)
    .map((one) => (isData(one) ? toJson(one) : typeof one === 'object' ? one : String(one)))
}
