// Matches the fields of a request to the controls of a generated form. The fields may use any
// syntax that the route parses, such as `a[b]=1` or `a={"b":1}`.
import { toJson } from '../../formats/json.js'
import { toPlain } from '../../formats/plain.js'
import { Conversion } from '../../input/convert/conversion.js'
import {
  byKey,
  nestedFieldOf,
  fieldsInside,
  fieldValuesOf,
  type NestedField,
  type SentFields,
} from '../../input/convert/names.js'
import type { Shape } from '../../input/convert/shape.js'
import { convertFields } from '../../input/convert/walk.js'
import { isPlainObject, plainOf, type Fields } from '../../input/fields.js'
import { checkStructure } from '../../input/json.js'
import { MIB } from '../../input/parsers.js'
import type { Control } from './control.js'
import type { Form } from './form.js'

/** The submitted strings and files, by control. Groups and controls with no field are absent. */
export type Entries = Map<Control, readonly unknown[]>

export interface MatchedFields {
  readonly entries: Entries
  /** The fields that match no control, except the hidden marker field (`_form`). */
  readonly others: Fields
}

/** Matches request fields to controls. `jsonLimit` is the most bytes of JSON to parse in them. */
export function matchFields(
  { controls, shape, mark, isSearch }: Form,
  given: Fields,
  jsonLimit: number = MIB,
): MatchedFields {
  const entries: Entries = new Map()
  const isGeneratedForm = given.has(mark)
  const fields: Fields = new Map([...given].filter(([name]) => name !== mark))

  const json = new Conversion(jsonLimit)
  let converted: unknown
  /** The value at a path of keys, after converting the fields as the route does. */
  function convertedAt(keys: string[]): unknown {
    converted ??= convertFields(
      shape ?? controls[0]!.shape,
      fields,
      isSearch ? 'query' : 'form',
      jsonLimit,
    )
    // An async `z.preprocess` can't be awaited here. Ignore its rejection, which the request's own
    // validation reports.
    if (converted instanceof Promise) converted.catch(() => {})
    return ['value', ...keys].reduce((inner, key) => Object(inner)[key], converted)
  }

  /**
   * The values to show in a control. A client other than the generated form may use a different
   * syntax: `a[b]=1` for a JSON textarea, or JSON for an array. Those values are converted first.
   */
  function entryOf({ kind }: Control, sent: SentFields, keys: string[]): unknown[] {
    const isText = typeof sent.value === 'string'
    const mayDiffer =
      kind === 'json'
        ? !(isGeneratedForm && isText)
        : !isGeneratedForm && isText && (kind === 'lines' || kind === 'checkboxes')
    const value = mayDiffer ? convertedAt(keys) : undefined
    if (value === undefined || sent.value === '') return submittedValuesOf(sent)
    if (kind === 'json') return [toJsonUnlessLong(value)]
    const items = [toPlain(value, Infinity)].flat()
    return items.map((item) => (typeof item === 'string' ? item : toJsonUnlessLong(item)))
  }

  function addControls(
    children: readonly Control[],
    object: Shape,
    inner: NestedField[],
    above: string[],
  ): void {
    const sorted = byKey(object.objects[0]!, inner)
    for (const control of children) {
      const sent = sorted.get(control.key)
      const keys = [...above, control.key]
      if (sent === undefined) continue
      if (control.kind === 'group')
        addControls(control.children, control.shape, nestedFieldsOf(sent, json), keys)
      else entries.set(control, entryOf(control, sent, keys))
    }
  }

  if (!shape) {
    const [textarea] = controls as [Control]
    if (fields.size > 0)
      entries.set(
        textarea,
        isGeneratedForm
          ? fieldValuesOf(fields.get(textarea.name)).map(plainOf)
          : [toJsonUnlessLong(convertedAt([]))],
      )
    return {
      entries,
      others: new Map([...fields].filter(([name]) => isGeneratedForm && name !== textarea.name)),
    }
  }
  addControls(
    controls,
    shape,
    [...fields].map(([name, value]) => nestedFieldOf(name, value)),
    [],
  )
  const keys = new Set(controls.map(({ key }) => key))
  return {
    entries,
    others: new Map([...fields].filter(([name]) => !keys.has(propertyOfField(shape, name)))),
  }
}

/**
 * Serializes a value, unless it has over 1 MiB of text. A form wouldn't redisplay that much, and
 * its JSON could take twelve times the memory.
 */
function toJsonUnlessLong(value: unknown): unknown {
  return lengthOfText(value) > MIB ? value : toJson(value)
}

function lengthOfText(value: unknown): number {
  if (typeof value === 'string') return value.length
  if (!Array.isArray(value) && !isPlainObject(value)) return 0
  return Object.entries(value).reduce(
    (sum, [key, item]) => sum + key.length + lengthOfText(item),
    0,
  )
}

/**
 * The property of an object schema that a field name belongs to: `address` for `address[street]`. A
 * name that matches no property is returned unchanged.
 */
export function propertyOfField(shape: Shape, name: string): string {
  return [...byKey(shape.objects[0]!, [nestedFieldOf(name, '')]).keys()][0]!
}

/** Whether the schema is a strict object that would reject a field of this name as unknown. */
export function isRejectedBy(shape: Shape | null | undefined, name: string): boolean {
  const [object, other] = shape?.objects ?? []
  const isStrict = object?.schemas[0]!.additionalProperties === false
  return isStrict && !other && !object.names.has(propertyOfField(shape!, name))
}

/**
 * The fields inside a nested object. The object may have arrived as one value: as a JSON string, or
 * already nested by middleware such as `express.urlencoded({ extended: true })`.
 */
function nestedFieldsOf({ value, inner }: SentFields, json: Conversion): NestedField[] {
  const isJson = typeof value === 'string' && /^\s*\{/.test(value)
  if (isJson) json.countJson(value)
  try {
    const whole = isJson ? JSON.parse(value) : value
    checkStructure(whole, 'the JSON of a field')
    return isPlainObject(whole) ? fieldsInside(whole) : inner
  } catch {
    // The value is invalid JSON or fails `checkStructure`, so none of it can be shown in the form.
    return inner
  }
}

function submittedValuesOf({ value, inner }: SentFields): unknown[] {
  return [value, ...inner.map((field) => field.value)]
    .flatMap(fieldValuesOf)
    .map(plainOf)
    .filter((one) => one != null)
    .map((one) => (typeof one === 'object' ? one : String(one)))
}
