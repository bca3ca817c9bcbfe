// A browser can't send `null`, an empty list or no object at all, and it changes line breaks. So a
// form of ours is first put into the fields that say what its controls showed.
import { isDeepStrictEqual } from 'node:util'
import { typesOf } from '../../input/convert/alternative.js'
import { Conversion } from '../../input/convert/conversion.js'
import { parseJsonField } from '../../input/convert/data.js'
import type { TextSource } from '../../input/convert/scalars.js'
import { MAX_FIELDS, WholeJson, type Fields } from '../../input/fields.js'
import { InputValidator } from '../../input/validator.js'
import type { Result, Schema } from '../../schema/standard.js'
import { clientError } from '../../values/error.js'
import { allIn, isCheckbox, type Control } from './control.js'
import { sortFields, type Entries } from './entries.js'
import { MARK, type Form } from './form.js'
import { isTaken } from './inputs.js'
import { isOnly } from './kinds.js'

/** Checks any other request as a route without `form` does. */
export class FormValidator extends InputValidator {
  readonly #form: () => Form

  constructor(schema: Schema, place: 'query' | 'body', owner: string, form: () => Form) {
    super(schema, place, owner)
    this.#form = form
  }

  override validateText(
    fields: Fields,
    source: TextSource,
    jsonLimit?: number,
  ): Result | Promise<Result> {
    const form = fields.has(MARK) || fields.has(`${MARK}_`) ? this.#form() : undefined
    if (!form || !fields.has(form.mark)) return super.validateText(fields, source, jsonLimit)
    const { entries, others } = sortFields(form, fields, jsonLimit)
    if (form.shape) {
      const meant = form.controls.flatMap((control) => fieldsFor(control, entries, form))
      return super.validateText(new Map([...others, ...meant]), source, jsonLimit)
    }

    const [text] = textsOf(form.controls[0]!, entries)
    if (typeof text !== 'string') return this.validate(form.isSearch ? {} : undefined)
    const conversion = new Conversion(jsonLimit)
    const data = parseJsonField(text, undefined, conversion)
    const { issues } = conversion
    return issues.length > 0 ? { issues } : this.validateData(data, false)
  }
}

/** Whether a query would be read as a control was meant, even without the form's mark. */
export function isReadAsItIs(control: Control): boolean {
  const { shape, initial, preset } = control
  // A blank would be a value rather than absent, or be given to a function.
  const hasBlankValue = !shape.isRequired && (shape.types.has('null') || shape.singlesOut(''))
  if (hasBlankValue || shape.preprocessors.length > 0 || !isDeepStrictEqual(initial, preset))
    return false
  if (control.kind === 'input') return control.input.type !== 'textarea' && !control.input.complete
  if (control.kind === 'group') return !control.isOptional && !control.members.every(isCheckbox)
  const isPlain = 'choices' in control && control.choices.every((choice) => choice.isPlain)
  return isPlain && (control.kind !== 'checkboxes' || (!shape.isRequired && initial.length === 0))
}

type Pair = [name: string, value: unknown]

function fieldsFor(control: Control, entries: Entries, form: Form): Pair[] {
  const withName = (value: unknown): Pair[] => (value === undefined ? [] : [[control.name, value]])
  if (control.kind !== 'group') {
    const texts = textsOf(control, entries)
    if (texts.length === 0) return withName(blankOf(control, form))
    return showsDefault(control, texts) ? [] : withName(valueOf(control, texts))
  }
  const isBlank = (one: Control): boolean =>
    one.kind === 'hidden' || textsOf(one, entries).length === 0
  if (control.isOptional && allIn(control.members).every(isBlank))
    return withName(nothingFor(control, form))
  const fields = control.members.flatMap((member) => fieldsFor(member, entries, form))
  return fields.length > 0 ? fields : withName(exactly({}))
}

/** A default that is left alone is the schema's to give, since its text may not spell all of it. */
function showsDefault({ shape, preset, initial }: Control, texts: unknown[]): boolean {
  const mayBeAbsent = !shape.isRequired && shape.hasDefault && !shape.types.has('boolean')
  return mayBeAbsent && initial.length > 0 && isDeepStrictEqual(texts, preset)
}

function valueOf(control: Control, texts: unknown[]): unknown {
  const all = control.kind === 'lines' ? linesOf(texts, control) : texts
  const values = all.map((text): unknown => {
    if (typeof text !== 'string') return text
    if (control.kind === 'json') return new WholeJson(text)
    if (control.kind === 'input') return control.input.complete?.(text) ?? text
    const choice = 'choices' in control && control.choices.find((one) => one.text === text)
    return choice && !choice.isPlain ? exactly(choice.value) : text
  })
  // Where an item may stand alone, it does.
  const isList = !['input', 'json'].includes(control.kind) && isOnly(control.shape, 'array')
  return values.length > 1 || isList ? values : values[0]
}

/** Each line counts as a field. Nobody sees a space at its end, so that stays only where the item may have it. */
function linesOf(texts: unknown[], { name, shape }: Control): unknown[] {
  if (texts.some((text) => typeof text !== 'string')) return texts
  const lines = texts.join('\n').split('\n', MAX_FIELDS + 1)
  if (lines.length > MAX_FIELDS)
    throw clientError(
      413,
      `The field '${name}' has more than ${MAX_FIELDS} lines, which is the limit`,
    )
  return lines
    .filter((line) => line.trim())
    .map((line) => (isTaken(line, shape.list!.at(0)) ? line : line.trim()))
}

function blankOf(control: Control, form: Form): unknown {
  const { kind, shape, initial, preset, isRequired } = control
  // A function that knows no word for "no" was written for the nothing that a browser sends.
  if (control.kind === 'checkbox')
    return control.choices.find(({ value, isPlain }) => value === false && isPlain)?.text
  if (kind === 'input' && (isRequired || (shape.isRequired && shape.singlesOut('')))) return ''
  // A form's absent boolean would be `false`, whatever its default.
  if (kind === 'select' && shape.types.size === 1 && shape.types.has('boolean'))
    return valueOf(control, [...preset])

  const nothing = nothingFor(control, form)
  // Where it is for a function to make the `null`, that expects the blank.
  const isMade = shape.schemas.some((one) => 'preprocess' in one && typesOf(one).includes('null'))
  if (nothing) return isMade && (kind === 'input' || kind === 'select') ? '' : nothing
  // A default that was shown has been taken out, so it must not come back.
  return shape.list && (shape.isRequired || initial.length > 0) ? exactly([]) : undefined
}

/** `null`, unless the field is better left out: for a default that wasn't shown, or as a search's address did. */
function nothingFor({ shape, initial }: Control, { isSearch }: Form): WholeJson | undefined {
  const isLeftOut = (isSearch || shape.hasDefault) && !shape.isRequired && initial.length === 0
  return shape.types.has('null') && !isLeftOut ? exactly(null) : undefined
}

/** Those that aren't blank, with line breaks as they were typed. */
function textsOf(control: Control, entries: Entries): unknown[] {
  const hasLines = control.kind === 'json' || control.kind === 'lines'
  return (entries.get(control) ?? [])
    .map((one) => (typeof one === 'string' ? withLineFeeds(one) : one))
    .filter((one) => typeof one !== 'string' || (hasLines ? one.trim() : one) !== '')
}

const [CR, LF] = [13, 10]

/** By bytes, since `replaceAll` takes seconds and most of a gigabyte for an upload that is all line breaks. */
function withLineFeeds(text: string): string {
  if (!text.includes('\r')) return text
  const bytes = Buffer.from(text)
  let length = 0
  for (let i = 0; i < bytes.length; i++)
    if (bytes[i] !== CR || bytes[i + 1] !== LF) bytes[length++] = bytes[i]!
  return bytes.toString('utf8', 0, length)
}

function exactly(value: unknown): WholeJson {
  return new WholeJson(JSON.stringify(value))
}
