// Turns a schema's fields into the controls of a form.
import { isDeepStrictEqual } from 'node:util'
import { typesOf, valuesOf } from '../input/convert/alternative.js'
import type { ObjectShape, Shape } from '../input/convert/shape.js'
import { isPlainObject } from '../input/fields.js'
import { alternativesOf, type JsonSchema } from '../schema/json-schema.js'
import { choicesOf, type Choice } from './choices.js'
import { canStartWith, inputOf, isTaken, passwordInput, TEXTAREA, type Input } from './inputs.js'
import { isPassword } from './passwords.js'
import { hintsOf, labelsOf, skeletonOf } from './words.js'

interface Field {
  readonly key: string
  /** As the route reads it: `address[street]`. */
  readonly name: string
  readonly shape: Shape
  readonly label: string
  readonly hints: readonly string[]
  /** Whether the route would refuse it blank. */
  readonly isRequired: boolean
  readonly isPassword: boolean
  /** What a browser sends for it when it is left alone. */
  readonly initial: readonly string[]
}

type Kind =
  | { readonly kind: 'input'; readonly input: Input }
  | { readonly kind: 'hidden' | 'checkbox' | 'select' | 'checkboxes'; readonly choices: Choice[] }
  | { readonly kind: 'file'; readonly accept: string }
  /** A list, with an item on each line, and anything else. */
  | { readonly kind: 'lines' | 'json' }
  | {
      readonly kind: 'group'
      readonly members: readonly Control[]
      /** Whether it is left out as a whole, where none of its members is filled in. */
      readonly isOptional: boolean
    }

export type Control = Field & Kind

export interface Scope {
  readonly root: JsonSchema
  readonly isSearch: boolean
  readonly takesFiles: boolean
  /** Told of a required field that no form can fill. */
  readonly onUnfillable: (name: string) => void
}

interface Place extends Scope {
  /** The objects that it is inside. */
  readonly above: readonly ObjectShape[]
  readonly name: string | undefined
  /** The default of the object, which stands in for those of its fields. */
  readonly preset: Record<string, unknown> | undefined
  readonly isInOptional: boolean
}

/** Objects that refer to each other would otherwise make a form without end. */
const MAX_DEPTH = 4

/** The controls of a whole form. There are none where the schema is not one object with named fields. */
export function controlsOf(shape: Shape, scope: Scope): Control[] | undefined {
  const place = { ...scope, above: [], name: undefined, preset: undefined, isInOptional: false }
  const object = objectOf(shape, place)
  return object && membersOf(object, place)
}

function objectOf(shape: Shape, { above, name }: Place): ObjectShape | undefined {
  const [object, other] = shape.objects
  if (!object || other || !isOnly(shape, 'object') || above.length > MAX_DEPTH) return undefined
  const isRecord = object.names.size === 0 && object.isOpen
  // A browser sends no empty name and changes a line break. Inside brackets, a bracket is ambiguous.
  const unspellable = name === undefined ? /^$|[\r\n]/ : /^$|[\r\n[\]]/
  const isRecursive = above.some(
    ({ schemas }) => schemas[0]!.properties === object.schemas[0]!.properties,
  )
  return isRecord || isRecursive || [...object.names].some((key) => unspellable.test(key))
    ? undefined
    : object
}

function membersOf(object: ObjectShape, outer: Place): Control[] {
  const { properties = {}, additionalProperties } = object.schemas[0]!
  const sourceOf = (key: string): JsonSchema =>
    Object(Object.hasOwn(properties, key) ? properties[key] : additionalProperties)
  const labels = labelsOf([...object.names], sourceOf, outer.root)
  return [...object.fields].flatMap(([key, shape], i) => {
    const name = outer.name === undefined ? key : `${outer.name}[${key}]`
    const place = { ...outer, name, above: [...outer.above, object] }
    return controlOf({ key, name, shape, label: labels[i]! }, sourceOf(key), place) ?? []
  })
}

type Named = Pick<Field, 'key' | 'name' | 'shape' | 'label'>

function controlOf(named: Named, source: JsonSchema, place: Place): Control | undefined {
  const { key, name, shape } = named
  const { types, schemas } = shape
  const fallback = schemas.find((one) => 'default' in one && !one.hasFreshDefault)?.default
  const preset = place.preset ? place.preset[key] : fallback
  const isNeeded = shape.isRequired && !shape.hasDefault && !types.has('null') && !types.has('any')

  const isReadOnly = !isNeeded && schemas.some(({ readOnly }) => readOnly)
  // A form's absent box is `false`, so one that isn't offered is sent unseen.
  const kind = isReadOnly
    ? isOnly(shape, 'boolean') && (shape.isRequired || preset !== undefined) && hiddenOf(shape)
    : kindOf(named, source, preset, place)
  if (!kind) {
    if (isNeeded) place.onUnfillable(name)
    return undefined
  }

  const isSecret =
    kind.kind === 'input'
      ? kind.input.type === 'password'
      : kind.kind !== 'json' && kind.kind !== 'lines'
        ? false
        : isPassword(key, shape)
  return {
    ...named,
    ...kind,
    hints: [...hintsOf(source, shape, place.root), ...hintsFor(kind, shape)],
    isRequired: isNeeded && !place.isInOptional && needsFilling(kind, shape, place),
    isPassword: isSecret,
    initial: isSecret ? [] : initialOf(kind, shape, preset),
  }
}

function kindOf(named: Named, source: JsonSchema, preset: unknown, place: Place): Kind | undefined {
  const { key, shape } = named
  const schemas = withoutNull(shape)
  if (shape.types.size === 0 || (schemas.length > 0 && schemas.every(({ isBytes }) => isBytes)))
    return undefined
  const item = itemOf(shape)
  if (isOnly(item ?? shape, 'file') && schemas.length > 0) {
    const types = (item ?? shape).schemas.flatMap(({ contentMediaType }) => contentMediaType ?? [])
    return place.takesFiles ? { kind: 'file', accept: types.join() } : undefined
  }
  if (isChoice(shape)) return choiceOf(shape, source, preset, place)
  if (item && isChoice(item) && !item.types.has('boolean')) {
    const { items } = alternativesOf(source, place.root).find((one) => one.items) ?? {}
    return { kind: 'checkboxes', choices: choicesOf(item, items, place.root) }
  }
  if (item && isScalar(item) && !item.types.has('boolean')) return { kind: 'lines' }
  if (isScalar(shape)) {
    if (isPassword(key, shape) && !shape.types.has('date'))
      return { kind: 'input', input: passwordInput(schemas) }
    const input = inputOf(key, shape, schemas, place.isSearch)
    const hasLines = typeof preset === 'string' && preset.includes('\n')
    return { kind: 'input', input: hasLines && input.type === 'text' ? TEXTAREA : input }
  }
  return groupOf(shape, preset, place) ?? { kind: 'json' }
}

function groupOf(shape: Shape, given: unknown, place: Place): Kind | undefined {
  const object = objectOf(shape, place)
  if (!object) return undefined
  const preset = isPlainObject(given) && Object.keys(given).length > 0 ? given : undefined
  const isOptional = !preset && (!shape.isRequired || shape.types.has('null'))
  const isInOptional = place.isInOptional || isOptional
  const members = membersOf(object, { ...place, preset, isInOptional })
  return { kind: 'group', members, isOptional }
}

function choiceOf(shape: Shape, source: JsonSchema, preset: unknown, place: Place): Kind {
  const choices = choicesOf(shape, source, place.root)
  const isNullable = shape.types.has('null')
  const isYes = choices.length === 1 && choices[0]!.value === true
  if (isYes && !isNullable) return { kind: 'checkbox', choices }
  if (choices.length === 0 || (choices.length === 1 && shape.isRequired && !isNullable))
    return hiddenOf(shape, choices)
  // A box can't say both "no" and nothing. In a query, one that is unticked is absent.
  const hasTwoStates = place.isSearch ? preset === false : shape.isRequired || shape.hasDefault
  const isBox = !shape.isFixed && !isNullable && isOnly(shape, 'boolean') && hasTwoStates
  return isBox ? { kind: 'checkbox', choices: choices.slice(0, 1) } : { kind: 'select', choices }
}

function hiddenOf(shape: Shape, choices: Choice[] = choicesOf(shape, {}, {})): Kind {
  return { kind: 'hidden', choices }
}

function initialOf(control: Kind, shape: Shape, preset: unknown): string[] {
  const texts = ([preset].flat() as unknown[]).map(String)
  switch (control.kind) {
    case 'hidden':
    case 'checkbox':
    case 'select':
    case 'checkboxes': {
      const { kind, choices } = control
      const values = kind === 'checkboxes' && Array.isArray(preset) ? preset : [preset]
      const chosen = choices.filter(({ value }) =>
        values.some((one) => isDeepStrictEqual(one, value)),
      )
      const sent = kind === 'hidden' && chosen.length === 0 ? choices.slice(-1) : chosen
      return sent.map(({ text }) => text)
    }
    case 'input': {
      // A day is its midnight in UTC.
      const text = shape.types.has('date') ? texts[0]!.replace('T00:00:00.000Z', '') : texts[0]!
      return preset != null && text !== '' && canStartWith(text, control.input, shape) ? [text] : []
    }
    case 'lines': {
      const isLine = (text: string): boolean =>
        /^.*\S.*$/.test(text) && isTaken(text, shape.list!.at(0))
      const canShow = Array.isArray(preset) && texts.length > 0 && texts.every(isLine)
      return canShow ? [texts.join('\n')] : []
    }
    case 'json':
      return preset == null ? [] : [JSON.stringify(preset)]
    default:
      return []
  }
}

/** A required box, list or object is whole with nothing in it. */
function needsFilling(control: Kind, shape: Shape, { isSearch }: Place): boolean {
  if (control.kind === 'group' || control.kind === 'hidden') return false
  if (control.kind === 'checkbox') return shape.isFixed
  if (control.kind === 'input') return !shape.singlesOut('')
  return (
    !shape.list ||
    !isOnly(shape, 'array') ||
    shape.list.fewest > 0 ||
    (isSearch && control.kind === 'json')
  )
}

function hintsFor(control: Kind, shape: Shape): string[] {
  if (control.kind === 'input') return control.input.hint ? [control.input.hint] : []
  if (control.kind === 'lines') return ['One on each line']
  if (control.kind === 'json') return [`JSON, such as ${skeletonOf(shape)}`]
  return control.kind === 'group' && control.isOptional
    ? ['Optional: you may leave all of it as it is']
    : []
}

/** The shape of the items of a plain list. */
function itemOf(shape: Shape): Shape | undefined {
  const isPlain = isOnly(shape, 'array') && shape.lists.length === 1 && shape.list!.places === 0
  const item = isPlain ? shape.list!.at(0) : undefined
  return item && item.types.size > 0 && !item.types.has('null') ? item : undefined
}

function withoutNull({ schemas }: Shape): JsonSchema[] {
  return schemas.filter((one) => typesOf(one).some((type) => type !== 'null'))
}

function isOnly({ types }: Shape, wanted: string): boolean {
  return [...types].every((type) => type === wanted || type === 'null')
}

function isChoice(shape: Shape): boolean {
  const isListed = (one: JsonSchema): boolean =>
    valuesOf(one) !== undefined ||
    typesOf(one).every((type) => type === 'boolean' || type === 'null')
  return shape.schemas.every(isListed)
}

function isScalar({ types, nests }: Shape): boolean {
  return !nests && !types.has('any') && !types.has('file')
}

/** The controls that aren't groups, in order. */
export function leavesOf(controls: readonly Control[]): Control[] {
  return controls.flatMap((one) => (one.kind === 'group' ? leavesOf(one.members) : one))
}
