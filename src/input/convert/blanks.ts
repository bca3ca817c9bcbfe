// What stands in for the fields that a form leaves blank, or leaves out.
import { MAX_NESTING } from './names.js'
import type { Shape } from './shape.js'

/** A list whose blank items, which are `undefined`, may yet have to keep their places. */
export class Items {
  readonly all: unknown[]
  /** What the list is without them. */
  readonly compact: unknown
  /** Equal for two lists that lose the same items. */
  readonly gaps: string

  constructor(all: unknown[], compact: unknown) {
    this.all = all
    this.compact = compact
    const isEmptied = !Array.isArray(compact) || compact.length === 0
    this.gaps = all.map((item) => Number(isEmptied || item === undefined)).join('')
  }
}

/**
 * Drops the blank items of the lists among one object's or list's members. Lists of one length may
 * be the columns of a table, so they keep their blanks unless all have them in the same rows.
 */
export function dropBlanks(members: unknown[]): unknown[] {
  if (!members.some((member) => member instanceof Items)) return members
  const gapsByLength = new Map<number, Set<string>>()
  for (const { all, gaps } of members.filter((member) => member instanceof Items)) {
    gapsByLength.set(all.length, (gapsByLength.get(all.length) ?? new Set<string>()).add(gaps))
  }
  return members.map((member) => {
    if (!(member instanceof Items)) return member
    return gapsByLength.get(member.all.length)!.size > 1 ? member.all : member.compact
  })
}

/** A browser sends nothing for an unticked box, a list with nothing chosen, or an object of those. */
export function fillFor(shape: Shape, depth: number = 0): unknown {
  const { types, isRequired, objects } = shape
  // A field that may be something else, even `null`, may have been left out to mean that.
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
