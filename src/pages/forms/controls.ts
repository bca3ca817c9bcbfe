// Turns a schema's fields into the controls of a form.
import type { ObjectShape, Shape } from '../../input/convert/shape.js'
import { isPlainObject } from '../../input/fields.js'
import type { JsonSchema } from '../../schema/json-schema.js'
import { choicesOf } from './choices.js'
import type { Control, Field, Kind } from './control.js'
import { defaultOf, presetOf } from './defaults.js'
import { isOnly, kindOf } from './kinds.js'
import { passwordsOf } from './passwords.js'
import { hintsOf, jsonHintOf, labelsOf } from './words.js'

export interface Scope {
  readonly root: JsonSchema
  readonly isSearch: boolean
  readonly takesFiles: boolean
  /** Told of a required field that no form can fill. */
  readonly onUnfillable: (name: string) => void
}

/** Where an object stands in a form. */
interface Place extends Scope {
  /** The objects that it is inside. */
  readonly above: readonly ObjectShape[]
  readonly name?: string
  /** Its default, which stands in for those of its fields. */
  readonly defaults?: Record<string, unknown> | undefined
  readonly isInOptional: boolean
  readonly isPassword: boolean
}

/** Objects that refer to each other would otherwise make a form without end. */
const MAX_DEPTH = 4

/** The controls of a whole form. There are none where the schema is not one object with named fields. */
export function controlsOf(shape: Shape, scope: Scope): Control[] | undefined {
  const place = { ...scope, above: [], isInOptional: false, isPassword: false }
  const object = objectOf(shape, place)
  return object && membersOf(object, place)
}

function objectOf(shape: Shape, { above, name }: Place): ObjectShape | undefined {
  const [object, other] = shape.objects
  if (!object || other || !isOnly(shape, 'object') || above.length > MAX_DEPTH) return undefined
  const { names, isOpen, schemas } = object
  const isRecursive = above.some((one) => one.schemas[0]!.properties === schemas[0]!.properties)
  // A browser sends no empty name and changes a line break. Inside brackets, a bracket is ambiguous.
  const unspellable = name === undefined ? /^$|[\r\n]/ : /^$|[\r\n[\]]/
  const hasFields = names.size > 0 ? ![...names].some((key) => unspellable.test(key)) : !isOpen
  return hasFields && !isRecursive ? object : undefined
}

function membersOf(object: ObjectShape, outer: Place): Control[] {
  const { properties = {}, additionalProperties } = object.schemas[0]!
  const sourceOf = (key: string): JsonSchema =>
    Object(Object.hasOwn(properties, key) ? properties[key] : additionalProperties)
  const labels = labelsOf([...object.names], sourceOf, outer.root)
  const passwords = passwordsOf(object, outer.isPassword)
  return [...object.fields].flatMap(([key, shape], i) => {
    const name = outer.name === undefined ? key : `${outer.name}[${key}]`
    const field = { key, name, shape, label: labels[i]!, isPassword: passwords.has(key) }
    const fallback = outer.defaults ? outer.defaults[key] : defaultOf(shape)
    const place = { ...outer, name, above: [...outer.above, object], isPassword: field.isPassword }
    return controlOf(field, sourceOf(key), fallback, place) ?? []
  })
}

function controlOf(
  field: Pick<Field, 'key' | 'name' | 'shape' | 'label' | 'isPassword'>,
  source: JsonSchema,
  fallback: unknown,
  place: Place,
): Control | undefined {
  const { shape, isPassword } = field
  const { types, schemas } = shape
  const isNeeded = shape.isRequired && !shape.hasDefault && !types.has('null')
  const kind =
    !isNeeded && schemas.some(({ readOnly }) => readOnly)
      ? unseen(shape, fallback, place)
      : (groupOf(shape, fallback, place) ?? kindOf({ ...place, ...field, source, fallback }))
  if (!kind) return void (isNeeded && place.onUnfillable(field.name))

  const isHidden = kind.kind === 'hidden'
  const textsOf = (value: unknown): string[] =>
    isPassword && !isHidden ? [] : presetOf(kind, shape, value)
  return {
    ...field,
    ...kind,
    hints: [...hintsOf(source, shape, place.root), ...hintsFor(kind, shape)],
    isRequired: isNeeded && !place.isInOptional && needsFilling(kind, shape),
    preset: textsOf(defaultOf(shape)),
    initial: place.isInOptional && !isHidden ? [] : textsOf(fallback),
  }
}

/** A field that isn't offered may still have to be sent: a posted form's absent box is `false`. */
function unseen(shape: Shape, fallback: unknown, { isSearch }: Place): Kind | undefined {
  if (fallback === true && !isSearch) return { kind: 'hidden', choices: choicesOf(shape, {}, {}) }
  return shape.isRequired && shape.types.has('null') ? { kind: 'hidden', choices: [] } : undefined
}

function groupOf(shape: Shape, fallback: unknown, place: Place): Kind | undefined {
  const object = objectOf(shape, place)
  if (!object) return undefined
  const isFilled =
    !place.isInOptional && isPlainObject(fallback) && Object.keys(fallback).length > 0
  const isOptional = !isFilled && (!shape.isRequired || shape.types.has('null'))
  const inside = {
    defaults: isFilled ? fallback : undefined,
    isInOptional: place.isInOptional || isOptional,
  }
  return { kind: 'group', members: membersOf(object, { ...place, ...inside }), isOptional }
}

/** A required box, list or object is whole with nothing in it. */
function needsFilling({ kind }: Kind, shape: Shape): boolean {
  if (kind === 'group' || kind === 'hidden') return false
  if (kind === 'checkbox') return shape.isFixed
  if (kind === 'input') return !shape.singlesOut('')
  return !shape.list || shape.list.fewest > 0
}

function hintsFor(control: Kind, shape: Shape): string[] {
  if (control.kind === 'input') return control.input.hint ? [control.input.hint] : []
  if (control.kind === 'lines') return ['One on each line']
  if (control.kind === 'json') return [jsonHintOf(shape)]
  const isAllOrNothing =
    control.kind === 'group' &&
    control.isOptional &&
    control.members.some((one) => one.shape.isRequired)
  return isAllOrNothing ? ['You may leave all of this blank'] : []
}
