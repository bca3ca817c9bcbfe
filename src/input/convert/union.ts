// Chooses the option (member) of a union schema that the input was meant for, so that the input can
// be converted to that option's types. A `Shape` says what a schema accepts at one position in the
// input, and lists its object and array options. Options that fit equally well are merged into one
// shape, and validation picks between them later. With a merged shape, a string is left unconverted
// if any of those options accepts it, and a missing form field gets a value (such as `false` for a
// checkbox) only if the options agree on its type.
import type { ListShape, ObjectShape, Shape } from './shape.js'

/** Inspects one kind of input (form fields, or parsed JSON) without converting all of it. */
export interface Previewer<Input> {
  /**
   * Splits the input into its properties. For a form, `object` determines how names such as `a.b`
   * are split. Returns `undefined` if the input isn't an object.
   */
  propertiesOf(object: ObjectShape, input: Input): ReadonlyMap<string, Input> | undefined
  /**
   * Converts the input, but not its properties or items. Returns `undefined` for an empty form
   * field that counts as absent.
   */
  shallowValueOf(shape: Shape, input: Input): unknown
}

export function chooseObjectShape<Input>(
  shape: Shape,
  input: Input,
  previewer: Previewer<Input>,
): ObjectShape {
  const { objects } = shape
  if (objects.length === 1) return objects[0]!
  const scores = objects.map((object) => scoreOf(object, input, previewer))
  const best = Math.max(...scores)
  return shape.merge(objects.filter((_, i) => scores[i] === best))
}

export function chooseListShape<Input>(
  shape: Shape,
  items: Input[],
  previewer: Previewer<Input>,
): ListShape {
  const { lists, list } = shape
  if (lists.length === 1) return list!
  const matching = lists.filter(
    (one) =>
      items.length >= one.minItems &&
      items.every((item, i) => {
        const value = previewer.shallowValueOf(one.at(i), item)
        return value === undefined || mayAccept(one.at(i), value)
      }),
  )
  return matching.length > 0 ? shape.merge(matching) : list!
}

const RULED_OUT = -1

/**
 * Scores how well the input fits one object option. The option is ruled out if a discriminator (a
 * property with fixed values, such as `type: 'cat'`) is wrong, or is required but missing.
 * Otherwise the option scores 2 for each property whose value it accepts. To break ties, it scores
 * 1 more if the input has all of its required properties.
 */
function scoreOf<Input>(
  object: ObjectShape,
  input: Input,
  previewer: Previewer<Input>,
  isNested: boolean = false,
): number {
  const properties = previewer.propertiesOf(object, input)
  if (properties === undefined) return 0
  let accepted = 0
  let isComplete = true
  for (const [key, field] of object.fields) {
    const property = properties.get(key)
    const value = property === undefined ? undefined : previewer.shallowValueOf(field, property)
    if (value === undefined) {
      if (field.isRequired && field.isFixed) return RULED_OUT
      isComplete &&= !field.isRequired
    } else if (mayAccept(field, value)) {
      // Look for a discriminator in a nested object too, but only one level down, to bound the
      // cost.
      const [inner, other] = isNested || field.preprocessors.length > 0 ? [] : field.objects
      if (inner && !other && scoreOf(inner, property!, previewer, true) === RULED_OUT)
        return RULED_OUT
      // Browsers submit blank inputs too, so a blank value is no evidence for this option.
      if (field.isFixed || (value !== '' && value !== null)) accepted++
    } else if (field.isFixed) {
      return RULED_OUT
    }
  }
  return 2 * accepted + Number(isComplete)
}

function mayAccept(shape: Shape, value: unknown): boolean {
  return shape.permits(value) || shape.preprocessors.length > 0
}
