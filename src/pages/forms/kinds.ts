// Chooses the kind of form control (input, select, checkbox, textarea and so on) for a schema's
// field. Nested objects that are shown as a `<fieldset>` are handled in `controls.ts`.
import { typesOf, allowedValuesOf, type Type } from '../../input/convert/alternative.js'
import type { Shape } from '../../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../../schema/json-schema.js'
import { choicesOf, preprocessText } from './choices.js'
import type { ControlKind } from './control.js'
import { inputOf, passwordInput, TEXT_INPUT, TEXTAREA_INPUT } from './inputs.js'

export interface FieldInfo {
  readonly key: string
  readonly shape: Shape
  /** The field's own JSON Schema. `root` is the whole form's, for resolving `$ref`s. */
  readonly source: JsonSchema
  readonly root: JsonSchema
  /** The default value to show, if there is one. */
  readonly fallback: unknown
  readonly isPassword: boolean
  readonly isSearch: boolean
  readonly takesFiles: boolean
  readonly isInOptional: boolean
}

/**
 * Returns `undefined` if the form can't have a control for the field: if its schema accepts no
 * value at all, if it expects raw bytes, or if it expects a file and the form can't upload files.
 */
export function controlKindOf(field: FieldInfo): ControlKind | undefined {
  const { key, shape, source, root, fallback, isSearch } = field
  const schemas = shape.schemas.filter((one) => typesOf(one).some((type) => type !== 'null'))
  const item = arrayItemShapeOf(shape)
  if (shape.types.size === 0 || schemas.some(({ isBytes }) => isBytes)) return undefined
  if (schemas.length > 0 && hasOnlyType(item ?? shape, 'file')) {
    const types = (item ?? shape).schemas.flatMap(({ contentMediaType }) => contentMediaType ?? [])
    return field.takesFiles ? { kind: 'file', accept: types.join() } : undefined
  }
  if (isChoice(shape)) return choiceOf(field)
  if (item && isScalar(item) && !item.types.has('boolean')) {
    const { items } = alternativesOf(source, root).find((one) => one.items) ?? {}
    const choices = isChoice(item) ? choicesOf(item, items, root) : undefined
    if (!splitsAtCommas(shape)) return choices ? { kind: 'checkboxes', choices } : { kind: 'lines' }
    const among = choices ? `: ${choices.map(({ text }) => text).join(',')}` : ''
    return { kind: 'input', input: { ...TEXT_INPUT, hint: `With commas between them${among}` } }
  }
  if (!isScalar(shape)) return { kind: 'json' }

  const input = field.isPassword ? passwordInput(schemas) : inputOf(key, shape, schemas, isSearch)
  const hasLines = input.type === 'text' && String(fallback).includes('\n')
  return { kind: 'input', input: hasLines ? TEXTAREA_INPUT : input }
}

function choiceOf({
  shape,
  source,
  root,
  fallback,
  isSearch,
  isInOptional,
}: FieldInfo): ControlKind {
  const choices = choicesOf(shape, source, root)
  if (shape.types.has('null')) return { kind: choices.length > 0 ? 'select' : 'hidden', choices }
  if (choices.length === 1 && choices[0]!.value === true) return { kind: 'checkbox', choices }
  if (choices.length === 1 && shape.isRequired) return { kind: 'hidden', choices }

  // A checkbox can't distinguish `false` from "no value", so it is used only if the field always
  // ends up `true` or `false`. Other boolean fields get a select. In a search form or an optional
  // nested object, an unchecked box is read as a missing field, so a checkbox is used there only if
  // the field's initial value is `false`.
  const startsOff = fallback === false || (!isSearch && shape.isRequired && !shape.hasDefault)
  const hasTwoStates = isSearch || isInOptional ? startsOff : shape.isRequired || shape.hasDefault
  const isCheckboxControl = !shape.isFixed && hasOnlyType(shape, 'boolean') && hasTwoStates
  return { kind: isCheckboxControl ? 'checkbox' : 'select', choices }
}

/**
 * Returns what the items of an array field accept. A field that also allows a single item, as in
 * `string | string[]`, counts as an array. Returns `undefined` for a tuple, for an array whose
 * items may be `null`, and for a field that isn't an array.
 */
function arrayItemShapeOf({ lists, types }: Shape): Shape | undefined {
  const item = lists.length === 1 && lists[0]!.tupleLength === 0 ? lists[0]!.at(0) : undefined
  if (!item || item.types.size === 0 || item.types.has('null')) return undefined
  const isPlain = [...types].every(
    (type) => type === 'array' || type === 'null' || item.types.has(type),
  )
  return isPlain ? item : undefined
}

function splitsAtCommas(shape: Shape): boolean {
  const made = preprocessText('1,2', shape)
  return Array.isArray(made) && made.length === 2
}

export function hasOnlyType({ types }: Shape, field: Type): boolean {
  return [...types].every((type) => type === field || type === 'null')
}

function isChoice({ schemas }: Shape): boolean {
  return schemas.every(
    (one) =>
      allowedValuesOf(one) ?? typesOf(one).every((type) => type === 'boolean' || type === 'null'),
  )
}

function isScalar({ types, nests }: Shape): boolean {
  return !nests && !types.has('any') && !types.has('file')
}
