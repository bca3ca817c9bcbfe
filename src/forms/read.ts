// A browser can't send `null`, an empty list or no object at all, and it changes line breaks. So a
// form of ours is first put into the fields that say what its controls showed.
import { Checker } from '../input/checker.js'
import { Conversion } from '../input/convert/conversion.js'
import { parseJsonField } from '../input/convert/data.js'
import type { TextSource } from '../input/convert/scalars.js'
import { WholeJson, type Fields } from '../input/fields.js'
import type { Result, Schema } from '../schema/standard.js'
import { allIn, isBox, type Control } from './control.js'
import { sortFields, type Entries } from './entries.js'
import { MARK, type Form } from './form.js'
import { isTaken } from './inputs.js'
import { isOnly } from './kinds.js'

/** Checks any other request as a route without `form` does. */
export class FormChecker extends Checker {
  readonly #form: () => Form

  constructor(schema: Schema, place: 'query' | 'body', owner: string, form: () => Form) {
    super(schema, place, owner)
    this.#form = form
  }

  override checkText(
    fields: Fields,
    source: TextSource,
    jsonLimit?: number,
  ): Result | Promise<Result> {
    const form = fields.has(MARK) || fields.has(`${MARK}_`) ? this.#form() : undefined
    if (!form || !fields.has(form.mark)) return super.checkText(fields, source, jsonLimit)
    const { entries, others } = sortFields(form, fields)
    if (form.shape) {
      const meant = form.controls.flatMap((control) => fieldsFor(control, entries, form))
      return super.checkText(new Map([...others, ...meant]), source, jsonLimit)
    }

    const [text] = textsOf(form.controls[0]!, entries)
    if (typeof text !== 'string') return this.check(form.isSearch ? {} : undefined)
    const conversion = new Conversion(jsonLimit)
    const data = parseJsonField(text, undefined, conversion)
    const { issues } = conversion
    return issues.length > 0 ? { issues } : this.checkData(data, false)
  }
}

/** Whether a query would be read as a control was meant, even without the form's mark. */
export function isReadAsItIs(control: Control): boolean {
  const { shape, initial } = control
  // A blank would be `null` rather than absent, or be given to a function.
  if (shape.preprocessors.length > 0 || (shape.types.has('null') && !shape.isRequired)) return false
  if (control.kind === 'input') return control.input.type !== 'textarea' && !control.input.complete
  if (control.kind === 'group') return !control.isOptional && !control.members.every(isBox)
  const isPlain = 'choices' in control && control.choices.every((choice) => choice.isPlain)
  return isPlain && (control.kind !== 'checkboxes' || (!shape.isRequired && initial.length === 0))
}

type Pair = [name: string, value: unknown]

function fieldsFor(control: Control, entries: Entries, form: Form): Pair[] {
  const isBlank = (one: Control): boolean =>
    one.kind === 'hidden' || textsOf(one, entries).length === 0
  let value: unknown
  if (control.kind !== 'group') {
    const texts = textsOf(control, entries)
    value = texts.length > 0 ? valueOf(control, texts) : blankOf(control, form)
  } else if (control.isOptional && allIn(control.members).every(isBlank)) {
    value = nothingFor(control, form)
  } else {
    const fields = control.members.flatMap((member) => fieldsFor(member, entries, form))
    if (fields.length > 0) return fields
    value = exactly({})
  }
  return value === undefined ? [] : [[control.name, value]]
}

function valueOf(control: Control, texts: unknown[]): unknown {
  const values = texts.flatMap((text): unknown => {
    if (typeof text !== 'string') return text
    if (control.kind === 'lines') return linesOf(text, control)
    if (control.kind === 'json') return new WholeJson(text)
    if (control.kind === 'input') return control.input.complete?.(text) ?? text
    const choice = 'choices' in control && control.choices.find((one) => one.text === text)
    return choice && !choice.isPlain ? exactly(choice.value) : text
  })
  // Where an item may stand alone, it does.
  const isList = !['input', 'json'].includes(control.kind) && isOnly(control.shape, 'array')
  return values.length > 1 || isList ? values : values[0]
}

/** Nobody sees a space at the end of a line, so it stays only where the item may have it. */
function linesOf(text: string, { shape }: Control): string[] {
  const lines = text.split('\n').filter((line) => line.trim())
  return lines.map((line) => (isTaken(line, shape.list!.at(0)) ? line : line.trim()))
}

function blankOf(control: Control, form: Form): unknown {
  const { kind, shape, initial, preset } = control
  if (kind === 'input' && (shape.singlesOut('') || (shape.isRequired && !shape.types.has('null'))))
    return ''
  if (kind === 'checkbox')
    return shape.isFixed || shape.preprocessors.length > 0 ? undefined : 'false'
  // A form's absent boolean would be `false`, whatever its default.
  if (kind === 'select' && preset.length > 0 && !shape.types.has('null'))
    return valueOf(control, [...preset])
  // A default that was shown has been taken out, so it must not come back.
  const isCleared = initial.length > 0
  const mayBeEmpty = shape.list !== undefined && (shape.isRequired || isCleared)
  return nothingFor(control, form) ?? (mayBeEmpty ? exactly([]) : undefined)
}

/** `null`, where a field may be that. A search that may leave it out does so, as the address that it came from did. */
function nothingFor({ shape, initial }: Control, { isSearch }: Form): WholeJson | undefined {
  const isLeftOut = isSearch && !shape.isRequired && initial.length === 0
  return shape.types.has('null') && !isLeftOut ? exactly(null) : undefined
}

/** Those that aren't blank, with line breaks as they were typed. */
function textsOf(control: Control, entries: Entries): unknown[] {
  const hasLines = control.kind === 'json' || control.kind === 'lines'
  return (entries.get(control) ?? [])
    .map((one) => (typeof one === 'string' ? one.replaceAll('\r\n', '\n') : one))
    .filter((one) => typeof one !== 'string' || (hasLines ? one.trim() : one) !== '')
}

function exactly(value: unknown): WholeJson {
  return new WholeJson(JSON.stringify(value))
}
