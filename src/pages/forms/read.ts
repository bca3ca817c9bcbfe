// Validates submissions of a generated form. An HTML form has no way to send `null` or an empty
// array, or to leave out an optional nested object, whose blank inputs are still sent. Browsers
// also turn line breaks into CRLF. So the submitted fields are first rewritten to the values that
// the user meant, and then validated as usual. A control is the form's input, or group of inputs,
// for one field.
import { isDeepStrictEqual } from 'node:util'
import { typesOf } from '../../input/convert/alternative.js'
import { Conversion } from '../../input/convert/conversion.js'
import { parseJsonField } from '../../input/convert/data.js'
import type { TextSource } from '../../input/convert/scalars.js'
import { MAX_FIELDS, WholeJson, type Fields } from '../../input/fields.js'
import { InputValidator } from '../../input/validator.js'
import type { Result, Schema } from '../../schema/standard.js'
import { clientError } from '../../values/error.js'
import { flattenControls, isCheckboxControl, type Control } from './control.js'
import { matchFields, type Entries } from './entries.js'
import { MARK, type Form } from './form.js'
import { isValidText } from './inputs.js'
import { hasOnlyType } from './kinds.js'

/**
 * Rewrites the fields of a request that has the generated form's hidden marker field (`_form`). Any
 * other request is validated as on a route without the `form` option.
 */
export class FormValidator extends InputValidator {
  readonly #form: () => Form

  constructor(schema: Schema, location: 'query' | 'body', owner: string, form: () => Form) {
    super(schema, location, owner)
    this.#form = form
  }

  override validateText(
    fields: Fields,
    source: TextSource,
    jsonLimit?: number,
  ): Result | Promise<Result> {
    const form = fields.has(MARK) || fields.has(`${MARK}_`) ? this.#form() : undefined
    if (!form || !fields.has(form.mark)) return super.validateText(fields, source, jsonLimit)
    const { entries, others } = matchFields(form, fields, jsonLimit)
    if (form.shape) {
      const rewritten = form.controls.flatMap((control) => fieldsFor(control, entries, form))
      return super.validateText(new Map([...others, ...rewritten]), source, jsonLimit)
    }

    const [text] = nonBlankValuesOf(form.controls[0]!, entries)
    if (typeof text !== 'string') return this.validate(form.isSearch ? {} : undefined)
    const conversion = new Conversion(jsonLimit)
    const data = parseJsonField(text, undefined, conversion)
    const { issues } = conversion
    return issues.length > 0 ? { issues } : this.validateData(data, false)
  }
}

/**
 * Whether a control's value is read correctly even without `FormValidator`'s rewriting. If that is
 * true of all the controls in a search form, the form doesn't need the hidden `_form` field.
 */
export function needsNoMarker(control: Control): boolean {
  const { shape, initial, preset } = control
  // A blank optional input should count as a missing field. Without rewriting, it would be read as
  // `null` or `''` if the schema allows those, or be passed to the field's `z.preprocess` function.
  const hasBlankValue = !shape.isRequired && (shape.types.has('null') || shape.explicitlyAllows(''))
  if (hasBlankValue || shape.preprocessors.length > 0 || !isDeepStrictEqual(initial, preset))
    return false
  if (control.kind === 'input') return control.input.type !== 'textarea' && !control.input.normalize
  if (control.kind === 'group')
    return !control.isOptional && !control.children.every(isCheckboxControl)
  const roundTrips = 'choices' in control && control.choices.every((choice) => choice.roundTrips)
  return (
    roundTrips && (control.kind !== 'checkboxes' || (!shape.isRequired && initial.length === 0))
  )
}

type FieldEntry = [name: string, value: unknown]

function fieldsFor(control: Control, entries: Entries, form: Form): FieldEntry[] {
  const withName = (value: unknown): FieldEntry[] =>
    value === undefined ? [] : [[control.name, value]]
  if (control.kind !== 'group') {
    const texts = nonBlankValuesOf(control, entries)
    if (texts.length === 0) return withName(blankValueOf(control, form))
    return showsDefault(control, texts) ? [] : withName(fieldValueOf(control, texts))
  }
  const isBlank = (one: Control): boolean =>
    one.kind === 'hidden' || nonBlankValuesOf(one, entries).length === 0
  if (control.isOptional && flattenControls(control.children).every(isBlank))
    return withName(nullFor(control, form))
  const fields = control.children.flatMap((member) => fieldsFor(member, entries, form))
  return fields.length > 0 ? fields : withName(exactJson({}))
}

/**
 * Whether the user left a prefilled default unchanged. The field is then left out of the data to
 * validate, so that the schema applies the real default. The text that the form displayed may not
 * represent that default exactly.
 */
function showsDefault({ shape, preset, initial }: Control, texts: unknown[]): boolean {
  const mayBeAbsent = !shape.isRequired && shape.hasDefault && !shape.types.has('boolean')
  return mayBeAbsent && initial.length > 0 && isDeepStrictEqual(texts, preset)
}

function fieldValueOf(control: Control, texts: unknown[]): unknown {
  const all = control.kind === 'lines' ? splitLines(texts, control) : texts
  const values = all.map((text): unknown => {
    if (typeof text !== 'string') return text
    if (control.kind === 'json') return new WholeJson(text)
    if (control.kind === 'input') return control.input.normalize?.(text) ?? text
    const choice = 'choices' in control && control.choices.find((one) => one.text === text)
    return choice && !choice.roundTrips ? exactJson(choice.value) : text
  })
  // Don't wrap a single value in an array if the schema allows it alone, as `string | string[]`
  // does.
  const isArray = !['input', 'json'].includes(control.kind) && hasOnlyType(control.shape, 'array')
  return values.length > 1 || isArray ? values : values[0]
}

/**
 * Splits a textarea's text into one array item for each line. It allows as many lines as a request
 * may have fields. Users can't see spaces at the ends of a line, so a line is trimmed unless the
 * item's schema accepts it as it is.
 */
function splitLines(texts: unknown[], { name, shape }: Control): unknown[] {
  if (texts.some((text) => typeof text !== 'string')) return texts
  const lines = texts.join('\n').split('\n', MAX_FIELDS + 1)
  if (lines.length > MAX_FIELDS)
    throw clientError(
      413,
      `The field '${name}' has more than ${MAX_FIELDS} lines, which is the limit`,
    )
  return lines
    .filter((line) => line.trim())
    .map((line) => (isValidText(line, shape.list!.at(0)) ? line : line.trim()))
}

/** The value to validate for a control that was left blank, or `undefined` to omit the field. */
function blankValueOf(control: Control, form: Form): unknown {
  const { kind, shape, initial, preset, isRequired } = control
  // Browsers send nothing for an unchecked checkbox. Supply the text for `false` only if the field
  // converts that text to `false`. If its `z.preprocess` function doesn't, that function was
  // written to expect a missing field, so leave the field out.
  if (control.kind === 'checkbox')
    return control.choices.find(({ value, roundTrips }) => value === false && roundTrips)?.text
  if (kind === 'input' && (isRequired || (shape.isRequired && shape.explicitlyAllows(''))))
    return ''
  // A boolean that is missing from a form is read as `false`, not as its default. So if its select
  // was left blank, supply the default explicitly.
  if (kind === 'select' && shape.types.size === 1 && shape.types.has('boolean'))
    return fieldValueOf(control, [...preset])

  const nullValue = nullFor(control, form)
  // If a nullable field has a `z.preprocess` function, pass it `''` and let it produce `null`.
  const isPreprocessed = shape.schemas.some(
    (one) => 'preprocess' in one && typesOf(one).includes('null'),
  )
  if (nullValue) return isPreprocessed && (kind === 'input' || kind === 'select') ? '' : nullValue
  // Supply `[]` for a blank array field if the field is required. Also do so if the user cleared a
  // prefilled default, because the schema would apply that default again to a missing field.
  return shape.list && (shape.isRequired || initial.length > 0) ? exactJson([]) : undefined
}

/**
 * Returns JSON `null` for a nullable field that was left blank, or `undefined` to leave the field
 * out of the data. A nullable field is left out only if it is optional, its control was blank to
 * begin with, and it either has a default (which the form didn't show) or is in a search form.
 */
function nullFor({ shape, initial }: Control, { isSearch }: Form): WholeJson | undefined {
  const isLeftOut = (isSearch || shape.hasDefault) && !shape.isRequired && initial.length === 0
  return shape.types.has('null') && !isLeftOut ? exactJson(null) : undefined
}

/** A control's submitted values, without blank ones, and with CRLF converted back to LF. */
function nonBlankValuesOf(control: Control, entries: Entries): unknown[] {
  const hasLines = control.kind === 'json' || control.kind === 'lines'
  return (entries.get(control) ?? [])
    .map((one) => (typeof one === 'string' ? withLineFeeds(one) : one))
    .filter((one) => typeof one !== 'string' || (hasLines ? one.trim() : one) !== '')
}

const [CR, LF] = [13, 10]

/**
 * Converts CRLF to LF. It works on bytes, because `replaceAll` takes seconds and most of a gigabyte
 * on an upload that consists of line breaks.
 */
function withLineFeeds(text: string): string {
  if (!text.includes('\r')) return text
  const bytes = Buffer.from(text)
  let length = 0
  for (let i = 0; i < bytes.length; i++)
    if (bytes[i] !== CR || bytes[i + 1] !== LF) bytes[length++] = bytes[i]!
  return bytes.toString('utf8', 0, length)
}

function exactJson(value: unknown): WholeJson {
  return new WholeJson(JSON.stringify(value))
}
