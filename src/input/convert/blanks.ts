// Handles form fields that are blank or missing: drops the blank items of arrays, and supplies
// values for inputs that browsers omit, such as an unchecked checkbox. A `Shape` says what the
// route's schema accepts for one field.
import { MAX_NESTING } from './names.js'
import type { Shape } from './shape.js'

/**
 * An array whose blank items are still there, as `undefined`. `dropBlanks` decides whether to
 * remove them once it has this array's siblings: the other arrays in the same parent object or
 * array.
 */
export class ItemsWithBlanks {
  readonly all: unknown[]
  /** The value to use if the blank items are dropped. */
  readonly compact: unknown
  /**
   * A string with one digit for each item: `1` if the item would be dropped, and `0` if not.
   * `dropBlanks` compares it with the `gaps` of sibling arrays.
   */
  readonly gaps: string

  constructor(all: unknown[], compact: unknown) {
    this.all = all
    this.compact = compact
    const isEmptied = !Array.isArray(compact) || compact.length === 0
    this.gaps = all.map((item) => Number(isEmptied || item === undefined)).join('')
  }
}

/**
 * Replaces each `ItemsWithBlanks` among the values of one object or array with its final value,
 * normally without the blanks. Sibling arrays of equal length may be the columns of a table, as in
 * `name=a&age=&name=b&age=3`. To keep the rows aligned, such arrays keep their blanks unless all of
 * them are blank in the same rows.
 */
export function dropBlanks(siblings: unknown[]): unknown[] {
  if (!siblings.some((sibling) => sibling instanceof ItemsWithBlanks)) return siblings
  const gapsByLength = new Map<number, Set<string>>()
  for (const { all, gaps } of siblings.filter((sibling) => sibling instanceof ItemsWithBlanks)) {
    gapsByLength.set(all.length, (gapsByLength.get(all.length) ?? new Set<string>()).add(gaps))
  }
  return siblings.map((sibling) => {
    if (!(sibling instanceof ItemsWithBlanks)) return sibling
    return gapsByLength.get(sibling.all.length)!.size > 1 ? sibling.all : sibling.compact
  })
}

/**
 * The value for a field that is missing from a form, or `undefined` to leave it out. Browsers send
 * nothing for an unchecked checkbox, or for a multiple choice with nothing selected, so those
 * become `false` and `[]`. An object made up of such fields is missing too, and is built from their
 * values.
 */
export function fillFor(shape: Shape, depth: number = 0): unknown {
  const { types, isRequired, objects } = shape
  // If the field allows several types, as a nullable boolean does, it isn't clear which value its
  // absence stands for, so leave it out.
  if (types.size !== 1) return undefined
  if (types.has('boolean') && !shape.isFixed)
    return isRequired || shape.hasDefault ? false : undefined
  if (!isRequired) return undefined
  if (shape.list) return []
  if (objects.length !== 1 || depth > MAX_NESTING) return undefined

  const fills: [string, unknown][] = []
  for (const [key, field] of objects[0]!.fields) {
    const fill = fillFor(field, depth + 1)
    if (fill !== undefined) fills.push([key, fill])
    else if (field.isRequired) return undefined
  }
  return fills.length > 0 ? Object.fromEntries(fills) : undefined
}
