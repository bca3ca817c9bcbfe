// Turns a schema's fields into the controls of a form. A control is the HTML input for one field. A
// nested object becomes a group: a `<fieldset>` with a control for each of the object's fields.
import type { ObjectShape, Shape } from '../../input/convert/shape.js'
import { isPlainObject } from '../../input/fields.js'
import type { JsonSchema } from '../../schema/json-schema.js'
import { choicesOf } from './choices.js'
import type { Control, ControlField, ControlKind } from './control.js'
import { defaultOf, presetOf } from './defaults.js'
import { hasOnlyType, controlKindOf } from './kinds.js'
import { passwordsOf } from './passwords.js'
import { hintsOf, jsonHintOf, labelsOf } from './words.js'

export interface FormScope {
  readonly root: JsonSchema
  readonly isSearch: boolean
  readonly takesFiles: boolean
  /**
   * Called with the name of a required field that the form can't have an input for, such as a file
   * field in a search form, which can't upload files.
   */
  readonly onUnfillable: (name: string) => void
}

/** The position of a field or nested object in the form, and what it inherits from its parents. */
interface ControlContext extends FormScope {
  /** The enclosing objects, outermost first. */
  readonly ancestors: readonly ObjectShape[]
  readonly name?: string
  /** The default value of the enclosing object, which overrides the defaults of its fields. */
  readonly defaults?: Record<string, unknown> | undefined
  readonly isInOptional: boolean
  readonly isPassword: boolean
}

/**
 * How many levels of nested objects are shown as fieldsets. A deeper object gets a JSON textarea.
 * Without a limit, object schemas that refer to each other could nest forever.
 */
const MAX_GROUP_DEPTH = 4

/**
 * Returns the controls of a whole form. Returns `undefined` if the schema isn't a single object
 * with named fields, for example if it is an array or a union of objects.
 */
export function controlsOf(shape: Shape, scope: FormScope): Control[] | undefined {
  const context = { ...scope, ancestors: [], isInOptional: false, isPassword: false }
  const object = objectOf(shape, context)
  return object && controlsOfObject(object, context)
}

function objectOf(shape: Shape, { ancestors, name }: ControlContext): ObjectShape | undefined {
  const [object, other] = shape.objects
  if (!object || other || !hasOnlyType(shape, 'object') || ancestors.length > MAX_GROUP_DEPTH)
    return undefined
  const { names, isOpen, schemas } = object
  const isRecursive = ancestors.some((one) => one.schemas[0]!.properties === schemas[0]!.properties)
  // Some keys can't be input names: browsers skip an empty name and normalize line breaks, and a
  // bracket in a nested key would make `a[b]` ambiguous.
  const unusableKey = name === undefined ? /^$|[\r\n]/ : /^$|[\r\n[\]]/
  const hasFields = names.size > 0 ? ![...names].some((key) => unusableKey.test(key)) : !isOpen
  return hasFields && !isRecursive ? object : undefined
}

function controlsOfObject(object: ObjectShape, outer: ControlContext): Control[] {
  const { properties = {}, additionalProperties } = object.schemas[0]!
  const sourceOf = (key: string): JsonSchema =>
    Object(Object.hasOwn(properties, key) ? properties[key] : additionalProperties)
  const labels = labelsOf([...object.names], sourceOf, outer.root)
  const passwords = passwordsOf(object, outer.isPassword)
  return [...object.fields].flatMap(([key, shape], i) => {
    const name = outer.name === undefined ? key : `${outer.name}[${key}]`
    const field = { key, name, shape, label: labels[i]!, isPassword: passwords.has(key) }
    const fallback = outer.defaults ? outer.defaults[key] : defaultOf(shape)
    const context = {
      ...outer,
      name,
      ancestors: [...outer.ancestors, object],
      isPassword: field.isPassword,
    }
    return controlOf(field, sourceOf(key), fallback, context) ?? []
  })
}

function controlOf(
  field: Pick<ControlField, 'key' | 'name' | 'shape' | 'label' | 'isPassword'>,
  source: JsonSchema,
  fallback: unknown,
  context: ControlContext,
): Control | undefined {
  const { shape, isPassword } = field
  const { types, schemas } = shape
  const isNeeded = shape.isRequired && !shape.hasDefault && !types.has('null')
  const kind =
    !isNeeded && schemas.some(({ readOnly }) => readOnly)
      ? hiddenKindOf(shape, fallback, context)
      : (groupOf(shape, fallback, context) ??
        controlKindOf({ ...context, ...field, source, fallback }))
  if (!kind) return void (isNeeded && context.onUnfillable(field.name))

  const isHidden = kind.kind === 'hidden'
  const toTexts = (value: unknown): string[] =>
    isPassword && !isHidden ? [] : presetOf(kind, shape, value)
  return {
    ...field,
    ...kind,
    hints: [...hintsOf(source, shape, context.root), ...hintsFor(kind, shape)],
    isRequired: isNeeded && !context.isInOptional && needsFilling(kind, shape),
    preset: toTexts(defaultOf(shape)),
    initial: context.isInOptional && !isHidden ? [] : toTexts(fallback),
  }
}

/**
 * A `readOnly` field isn't shown to the user, but needs a hidden input in two cases. One is a
 * boolean that defaults to `true`, which would be read as `false` if it were missing from a POST.
 * The other is a required nullable field, which would fail validation if it were missing.
 */
function hiddenKindOf(
  shape: Shape,
  fallback: unknown,
  { isSearch }: ControlContext,
): ControlKind | undefined {
  if (fallback === true && !isSearch) return { kind: 'hidden', choices: choicesOf(shape, {}, {}) }
  return shape.isRequired && shape.types.has('null') ? { kind: 'hidden', choices: [] } : undefined
}

function groupOf(
  shape: Shape,
  fallback: unknown,
  context: ControlContext,
): ControlKind | undefined {
  const object = objectOf(shape, context)
  if (!object) return undefined
  const isFilled =
    !context.isInOptional && isPlainObject(fallback) && Object.keys(fallback).length > 0
  const isOptional = !isFilled && (!shape.isRequired || shape.types.has('null'))
  const inside = {
    defaults: isFilled ? fallback : undefined,
    isInOptional: context.isInOptional || isOptional,
  }
  return {
    kind: 'group',
    children: controlsOfObject(object, { ...context, ...inside }),
    isOptional,
  }
}

/**
 * Whether the user must fill in a required field. The user needn't if leaving it empty still
 * produces a valid value, such as `false` for a checkbox or `[]` for an array.
 */
function needsFilling({ kind }: ControlKind, shape: Shape): boolean {
  if (kind === 'group' || kind === 'hidden') return false
  if (kind === 'checkbox') return shape.isFixed
  if (kind === 'input') return !shape.explicitlyAllows('')
  return !shape.list || shape.list.minItems > 0
}

function hintsFor(control: ControlKind, shape: Shape): string[] {
  if (control.kind === 'input') return control.input.hint ? [control.input.hint] : []
  if (control.kind === 'lines') return ['One on each line']
  if (control.kind === 'json') return [jsonHintOf(shape)]
  const isAllOrNothing =
    control.kind === 'group' &&
    control.isOptional &&
    control.children.some((one) => one.shape.isRequired)
  return isAllOrNothing ? ['You may leave all of this blank'] : []
}
