// Chooses the option of a union that the input was meant for, so that the input can be converted to
// that option's types. Options that fit equally well are merged. Then only what they agree on is
// converted or filled in, and validation picks between them.
import type { ListShape, ObjectShape, Shape } from './shape.js'

/** Inspects one kind of input (form fields, or parsed JSON) without converting all of it. */
export interface Previewer<Input> {
  /** Splits the input into properties, as it would be split for `object`. */
  propertiesOf(object: ObjectShape, input: Input): ReadonlyMap<string, Input> | undefined
  /** Converts the input, but not its properties or items. Returns `undefined` for a blank. */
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
 * Scores how well the input fits one object option. A wrong or missing discriminator rules the
 * option out. Otherwise each property that it accepts scores 2, and having all the required
 * properties scores 1, to break ties.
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
