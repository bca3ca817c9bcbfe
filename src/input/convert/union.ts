// Which member of a union was meant. Where several are as likely they are merged, so that only what
// they agree on is converted or filled in, and the schema decides.
import type { ListShape, ObjectShape, Shape } from './shape.js'

/** How to look into one kind of input, without converting all of it. */
export interface Outliner<Input> {
  /** The members of an input, as this object would sort them. */
  membersOf(object: ObjectShape, input: Input): ReadonlyMap<string, Input> | undefined
  /** Its value without its members. A blank is `undefined`. */
  valueOf(shape: Shape, input: Input): unknown
}

export function objectMeant<Input>(
  shape: Shape,
  input: Input,
  outliner: Outliner<Input>,
): ObjectShape {
  const { objects } = shape
  if (objects.length === 1) return objects[0]!
  const scores = objects.map((object) => scoreOf(object, input, outliner))
  const best = Math.max(...scores)
  return shape.merge(objects.filter((_, i) => scores[i] === best))
}

export function listMeant<Input>(
  shape: Shape,
  items: Input[],
  outliner: Outliner<Input>,
): ListShape {
  const { lists, list } = shape
  if (lists.length === 1) return list!
  const suited = lists.filter(
    (one) =>
      items.length >= one.fewest &&
      items.every((item, i) => {
        const value = outliner.valueOf(one.at(i), item)
        return value === undefined || mayTake(one.at(i), value)
      }),
  )
  return suited.length > 0 ? shape.merge(suited) : list!
}

const RULED_OUT = -1

/** A discriminator counts first, then the fields that it names and takes, then having all it needs. */
function scoreOf<Input>(
  object: ObjectShape,
  input: Input,
  outliner: Outliner<Input>,
  isNested: boolean = false,
): number {
  const members = outliner.membersOf(object, input)
  if (members === undefined) return 0
  let taken = 0
  let isComplete = true
  for (const [key, field] of object.fields) {
    const member = members.get(key)
    const value = member === undefined ? undefined : outliner.valueOf(field, member)
    if (value === undefined) {
      if (field.isRequired && field.isFixed) return RULED_OUT
      isComplete &&= !field.isRequired
    } else if (mayTake(field, value)) {
      // A discriminator may be one level down. Going deeper would cost more with every level.
      const [inner, other] = isNested || field.preprocessors.length > 0 ? [] : field.objects
      if (inner && !other && scoreOf(inner, member!, outliner, true) === RULED_OUT) return RULED_OUT
      // A browser sends every input of a form, so a blank one says little.
      if (field.isFixed || (value !== '' && value !== null)) taken++
    } else if (field.isFixed) {
      return RULED_OUT
    }
  }
  return 2 * taken + Number(isComplete)
}

function mayTake(shape: Shape, value: unknown): boolean {
  return shape.admits(value) || shape.preprocessors.length > 0
}
