import { isHtml, type Html } from '../values/html.js'
import { isoTextOf } from './date.js'

/** A value as JSON sees it. */
export type Plain<Leaf = never> =
  null | boolean | number | string | Leaf | Plain<Leaf>[] | PlainObject<Leaf>

export interface PlainObject<Leaf = never> {
  [key: string]: Plain<Leaf>
}

/** How deep the formats that recurse will go. */
export const MAX_DEPTH = 128

/** Text and YAML indent this many levels. Each level adds to every line inside it, which multiplies their size. */
export const MAX_INDENTED = 24

/** A returned `Map` is an object and a returned `Set` an array. Nested, JSON sees neither. */
export function unwrapCollection(value: unknown): unknown {
  if (value instanceof Map && !('toJSON' in value)) return Object.fromEntries(value)
  if (value instanceof Set && !('toJSON' in value)) return [...value]
  return value
}

/** Copies a value as JSON sees it, so that no format shows what JSON would hide. */
export function toPlain(value: unknown, maxDepth: number): Plain {
  return copyValue(value, maxDepth, false) as Plain
}

/** As `toPlain`, but `html` results stay markup. */
export function toPlainWithMarkup(value: unknown, maxDepth: number): Plain<Html> {
  return copyValue(value, maxDepth, true)
}

export function isRecord<Leaf>(value: Plain<Leaf> | undefined): value is PlainObject<Leaf> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isHtml(value)
}

/** The keys of all rows, in the order they first appear. */
export function columnsOf(rows: readonly object[]): string[] {
  const columns = new Set<string>()
  let last: string[] = []
  for (const row of rows) {
    const keys = Object.keys(row)
    // Most rows are like the one before.
    for (let i = 0; i < keys.length; i++) if (keys[i] !== last[i]) columns.add(keys[i]!)
    last = keys
  }
  return [...columns]
}

/**
 * The prototype of copied objects. It is empty, so `__proto__` and `constructor` are keys like any
 * other; with none at all, V8 would make each of a million rows a hash table.
 */
const NO_MEMBERS: object = Object.create(null)

interface Walk {
  maxDepth: number
  keepMarkup: boolean
  ancestors: object[]
}

function copyValue(root: unknown, maxDepth: number, keepMarkup: boolean): Plain<Html> {
  return copy(unwrapCollection(root), '', { maxDepth, keepMarkup, ancestors: [] }) ?? null
}

function copy(given: unknown, key: string | number, walk: Walk): Plain<Html> | undefined {
  if (typeof given === 'string') return given
  if (walk.keepMarkup && isHtml(given)) return given
  const value = hasToJson(given) ? (isoTextOf(given) ?? given.toJSON(String(key))) : given
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value
    case 'number':
      // Adding 0 turns -0 into 0.
      return Number.isFinite(value) ? value + 0 : null
    case 'bigint':
      return String(value)
    case 'object':
      return isBoxed(value) ? copy(value.valueOf(), key, walk) : value && copyMembers(value, walk)
    default:
      return undefined
  }
}

function copyMembers(value: object, walk: Walk): Plain<Html> {
  const { ancestors, maxDepth } = walk
  if (ancestors.includes(value)) throw new TypeError('The value is circular: it has a cycle')
  if (ancestors.push(value) > maxDepth) {
    throw new RangeError(
      `The value is nested more than ${maxDepth} levels deep, which is the limit`,
    )
  }
  const members = Array.isArray(value)
    ? Array.from(value, (member, i) => copy(member, i, walk) ?? null)
    : copyFields(value as Record<string, unknown>, walk)
  ancestors.pop()
  return members
}

function copyFields(value: Record<string, unknown>, walk: Walk): PlainObject<Html> {
  const fields: PlainObject<Html> = Object.create(NO_MEMBERS)
  for (const key of Object.keys(value)) {
    const field = copy(value[key], key, walk)
    if (field !== undefined) fields[key] = field
  }
  return fields
}

function hasToJson(value: unknown): value is { toJSON(key: string): unknown } {
  if (typeof value === 'number' || typeof value === 'boolean') return false
  return typeof (value as { toJSON?: unknown } | undefined)?.toJSON === 'function'
}

function isBoxed(value: unknown): value is object {
  return value instanceof String || value instanceof Number || value instanceof Boolean
}
