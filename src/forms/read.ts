// A browser can't send `null`, an empty list or no object at all, and it changes line breaks. So a
// form of ours is first put into the fields that say what its controls showed.
import { Checker } from '../input/checker.js'
import { Conversion } from '../input/convert/conversion.js'
import { parseJsonField } from '../input/convert/data.js'
import type { TextSource } from '../input/convert/scalars.js'
import { WholeJson, type Fields } from '../input/fields.js'
import type { Result, Schema } from '../schema/standard.js'
import { leavesOf, type Control } from './controls.js'
import { sortFields, type Entries } from './entries.js'
import { MARK, type Form } from './form.js'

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
      const meant = form.controls.flatMap((control) => fieldsFor(control, entries))
      return super.checkText(new Map([...others, ...meant]), source, jsonLimit)
    }

    const [text] = textsOf(form.controls[0]!, entries)
    if (typeof text !== 'string') return this.check(form.isSearch ? {} : undefined)
    const conversion = new Conversion(jsonLimit)
    const data = parseJsonField(text, undefined, conversion)
    return conversion.issues.length > 0 ? conversion : this.checkData(data, false)
  }
}

/** Whether the route would read a control as it was meant, even without the form's mark. */
export function isReadAsItIs(control: Control): boolean {
  const { shape, initial } = control
  switch (control.kind) {
    case 'input':
      return control.input.type !== 'textarea' && !control.input.complete
    case 'group':
      return (
        !control.isOptional &&
        control.members.some(isAlwaysSent) &&
        control.members.every(isReadAsItIs)
      )
    case 'hidden':
    case 'checkbox':
    case 'select':
      return control.choices.every(({ isPlain }) => isPlain)
    case 'checkboxes':
      return (
        control.choices.every(({ isPlain }) => isPlain) && !shape.isRequired && initial.length === 0
      )
    default:
      return false
  }
}

function isAlwaysSent({ kind }: Control): boolean {
  return kind !== 'checkbox' && kind !== 'checkboxes'
}

type Pair = [name: string, value: unknown]

function fieldsFor(control: Control, entries: Entries): Pair[] {
  if (control.kind !== 'group') {
    const value = valueOf(control, entries)
    return value === undefined ? [] : [[control.name, value]]
  }
  const { name, shape, members, isOptional } = control
  if (isOptional && leavesOf(members).every((member) => isLeftAlone(member, entries)))
    return shape.types.has('null') ? [[name, exactly(null)]] : []
  const fields = members.flatMap((member) => fieldsFor(member, entries))
  return fields.length > 0 ? fields : [[name, exactly({})]]
}

function isLeftAlone(control: Control, entries: Entries): boolean {
  const { kind, initial } = control
  const sent = textsOf(control, entries)
  // To untick a box is to say something, but to empty an input is not.
  if (sent.length === 0 && isAlwaysSent(control)) return true
  return (
    kind === 'hidden' ||
    (sent.length === initial.length && sent.every((one, i) => one === initial[i]))
  )
}

function valueOf(control: Control, entries: Entries): unknown {
  const values = textsOf(control, entries)
  if (values.length === 0) return blankOf(control, entries.has(control))
  const read = values.flatMap((one): unknown => {
    if (typeof one !== 'string') return one
    if (control.kind === 'lines') return one.split('\n').filter((line) => line.trim())
    if (control.kind === 'json') return new WholeJson(one)
    if (control.kind === 'input') return control.input.complete?.(one) ?? one
    const choice = 'choices' in control && control.choices.find(({ text }) => text === one)
    return choice && !choice.isPlain ? exactly(choice.value) : one
  })
  return read.length > 1 || isList(control) ? read : read[0]
}

function blankOf(control: Control, wasSent: boolean): unknown {
  const { kind, shape, initial } = control
  if (kind === 'input') return wasSent ? '' : undefined
  if (kind === 'checkbox') return shape.isFixed ? undefined : 'false'
  if (shape.types.has('null')) return exactly(null)
  // A default that was shown has been taken out, so it must not come back.
  const mayBeEmpty = isList(control) || (kind === 'json' && shape.list && shape.types.size === 1)
  return mayBeEmpty && (shape.isRequired || initial.length > 0) ? exactly([]) : undefined
}

function isList({ kind, shape }: Control): boolean {
  return kind !== 'json' && shape.list !== undefined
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
