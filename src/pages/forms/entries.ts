// Matches the fields of a request to the controls of a generated form. A control is the HTML input
// for one property of the schema, or the group of inputs for a nested object. The fields may use
// any syntax that the route parses, such as `a[b]=1` or `a={"b":1}`.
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

/**
 * The strings and files that were submitted for each control. There is no entry for a control that
 * the request sent nothing for, or for a group, whose inputs have their own entries.
 */
export type Entries = Map<Control, readonly unknown[]>

export interface MatchedFields {
  readonly entries: Entries
  /**
   * The request's fields that match no control. The hidden `_form` field, which marks a submission
   * of the generated form, isn't included.
   */
  readonly others: Fields
}

/**
 * Matches request fields to controls. `jsonLimit` limits how many bytes of JSON are parsed from the
 * values of those fields.
 */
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
  /** Converts the fields to data as the route does, and returns the value nested under `keys`. */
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
   * The values to show in a control. A request that didn't come from the generated form may use a
   * syntax that the control doesn't: `a[b]=1` where the form has a JSON textarea, or a JSON array
   * where it has checkboxes. Such values are converted to the text that the control would hold.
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
 * Serializes a value as JSON, but returns it unchanged if it holds over 1 MiB of text. A form
 * wouldn't show that much again, and the JSON could take twelve times as much memory as the value.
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
