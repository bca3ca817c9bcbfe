import type { ObjectShape, Shape } from './shape.js'

/** The members that were sent, as one object would read them. A blank one has `undefined`. */
type Reading = (object: ObjectShape) => Iterable<[key: string, value: unknown]>

/**
 * The object of a union that was meant. Where several are as likely, it gives them merged, so that
 * only what they agree on is converted or filled in, and the schema decides.
 */
export function objectMeant(shape: Shape, readingBy: Reading): ObjectShape {
  const { objects } = shape
  if (objects.length === 1) return objects[0]!
  const scores = objects.map((object) => scoreOf(object, new Map(readingBy(object))))
  const best = Math.max(...scores)
  return shape.merge(objects.filter((_, i) => scores[i] === best))
}

/** A discriminator counts first, then the fields that it names and takes, then having all it needs. */
function scoreOf(object: ObjectShape, members: Map<string, unknown>): number {
  let taken = 0
  let isComplete = true
  for (const [key, field] of object.fields) {
    const value = members.get(key)
    if (value === undefined) {
      if (field.isRequired && field.isFixed) return -1
      isComplete &&= !field.isRequired
    } else if (field.admits(value) || field.preprocessors.length > 0) {
      // A browser sends every input of a form, so a blank one says little.
      if (field.isFixed || (value !== '' && value !== null)) taken++
    } else if (field.isFixed) {
      return -1
    }
  }
  return 2 * taken + Number(isComplete)
}
