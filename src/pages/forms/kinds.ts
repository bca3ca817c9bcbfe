// Which sort of control stands for a field that is no group.
import { typesOf, valuesOf, type Type } from '../../input/convert/alternative.js'
import type { Shape } from '../../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../../schema/json-schema.js'
import { choicesOf, madeOf } from './choices.js'
import type { Kind } from './control.js'
import { inputOf, passwordInput, TEXT, TEXTAREA } from './inputs.js'

export interface Wanted {
  readonly key: string
  readonly shape: Shape
  /** The field's own JSON Schema, and the whole one. */
  readonly source: JsonSchema
  readonly root: JsonSchema
  /** Its default, if that can be shown. */
  readonly fallback: unknown
  readonly isPassword: boolean
  readonly isSearch: boolean
  readonly takesFiles: boolean
  readonly isInOptional: boolean
}

/** There is none for a field that a form can't fill, or needn't. */
export function kindOf(wanted: Wanted): Kind | undefined {
  const { key, shape, source, root, fallback, isSearch } = wanted
  const schemas = shape.schemas.filter((one) => typesOf(one).some((type) => type !== 'null'))
  const item = itemOf(shape)
  if (shape.types.size === 0 || schemas.some(({ isBytes }) => isBytes)) return undefined
  if (schemas.length > 0 && isOnly(item ?? shape, 'file')) {
    const types = (item ?? shape).schemas.flatMap(({ contentMediaType }) => contentMediaType ?? [])
    return wanted.takesFiles ? { kind: 'file', accept: types.join() } : undefined
  }
  if (isChoice(shape)) return choiceOf(wanted)
  if (item && isScalar(item) && !item.types.has('boolean')) {
    const { items } = alternativesOf(source, root).find((one) => one.items) ?? {}
    const choices = isChoice(item) ? choicesOf(item, items, root) : undefined
    if (!splitsAtCommas(shape)) return choices ? { kind: 'checkboxes', choices } : { kind: 'lines' }
    const among = choices ? `: ${choices.map(({ text }) => text).join(',')}` : ''
    return { kind: 'input', input: { ...TEXT, hint: `With commas between them${among}` } }
  }
  if (!isScalar(shape)) return { kind: 'json' }

  const input = wanted.isPassword ? passwordInput(schemas) : inputOf(key, shape, schemas, isSearch)
  const hasLines = input.type === 'text' && String(fallback).includes('\n')
  return { kind: 'input', input: hasLines ? TEXTAREA : input }
}

function choiceOf({ shape, source, root, fallback, isSearch, isInOptional }: Wanted): Kind {
  const choices = choicesOf(shape, source, root)
  if (shape.types.has('null')) return { kind: choices.length > 0 ? 'select' : 'hidden', choices }
  if (choices.length === 1 && choices[0]!.value === true) return { kind: 'checkbox', choices }
  if (choices.length === 1 && shape.isRequired) return { kind: 'hidden', choices }

  // A box can't say both "no" and nothing. Unticked, it is absent from a query, and blank in a group.
  const startsOff = fallback === false || (!isSearch && shape.isRequired && !shape.hasDefault)
  const hasTwoStates = isSearch || isInOptional ? startsOff : shape.isRequired || shape.hasDefault
  const isCheckbox = !shape.isFixed && isOnly(shape, 'boolean') && hasTwoStates
  return { kind: isCheckbox ? 'checkbox' : 'select', choices }
}

/** The shape of the items of a plain list. One item may also stand alone, as in `string | string[]`. */
function itemOf({ lists, types }: Shape): Shape | undefined {
  const item = lists.length === 1 && lists[0]!.places === 0 ? lists[0]!.at(0) : undefined
  if (!item || item.types.size === 0 || item.types.has('null')) return undefined
  const isPlain = [...types].every(
    (type) => type === 'array' || type === 'null' || item.types.has(type),
  )
  return isPlain ? item : undefined
}

function splitsAtCommas(shape: Shape): boolean {
  const made = madeOf('1,2', shape)
  return Array.isArray(made) && made.length === 2
}

export function isOnly({ types }: Shape, wanted: Type): boolean {
  return [...types].every((type) => type === wanted || type === 'null')
}

function isChoice({ schemas }: Shape): boolean {
  return schemas.every(
    (one) => valuesOf(one) ?? typesOf(one).every((type) => type === 'boolean' || type === 'null'),
  )
}

function isScalar({ types, nests }: Shape): boolean {
  return !nests && !types.has('any') && !types.has('file')
}
