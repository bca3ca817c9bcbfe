// Converts values to plain data by the rules of `JSON.stringify`, so that every response format
// (CSV, XML, YAML, …) sends the same data as JSON does.
import { isHtml, type Html } from '../values/html.js'
import { isoTextOf } from './date.js'

/** A JSON value, optionally with extra `Leaf` types. */
export type Plain<Leaf = never> =
  null | boolean | number | string | Leaf | Plain<Leaf>[] | PlainObject<Leaf>

export interface PlainObject<Leaf = never> {
  [key: string]: Plain<Leaf>
}

/** The maximum nesting depth for formats that serialize recursively. */
export const MAX_DEPTH = 128

/**
 * The most levels that the text and YAML formats indent. Each level lengthens every line inside it,
 * so unlimited indentation could multiply the size of the output.
 */
export const MAX_INDENTED = 24

/**
 * Converts a top-level `Map` to an object, and a top-level `Set` to an array. Nested ones aren't
 * converted, and serialize as `{}` as in `JSON.stringify`.
 */
export function unwrapCollection(value: unknown): unknown {
  if (value instanceof Map && !('toJSON' in value)) return Object.fromEntries(value)
  if (value instanceof Set && !('toJSON' in value)) return [...value]
  return value
}

/**
 * Deep-copies a value by JSON's rules, such as calling `toJSON`, so that no other format exposes
 * data that JSON would hide.
 */
export function toPlain(value: unknown, maxDepth: number): Plain {
  return copyValue(value, maxDepth, false) as Plain
}

/**
 * Like `toPlain`, but markup made by the `html` template tag stays an `Html` object, instead of
 * becoming a string.
 */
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
    // Most rows have the same keys in the same order as the previous row. Those keys are already in
    // `columns`, so save time by not adding them again.
    for (let i = 0; i < keys.length; i++) if (keys[i] !== last[i]) columns.add(keys[i]!)
    last = keys
  }
  return [...columns]
}

/**
 * The prototype of copied objects. It inherits nothing, so `__proto__` and `constructor` are
 * ordinary keys. With a `null` prototype instead, V8 would store every copied row as a slow hash
 * table.
 */
const EMPTY_PROTOTYPE: object = Object.create(null)

interface CopyState {
  maxDepth: number
  keepMarkup: boolean
  ancestors: object[]
}

function copyValue(root: unknown, maxDepth: number, keepMarkup: boolean): Plain<Html> {
  return copy(unwrapCollection(root), '', { maxDepth, keepMarkup, ancestors: [] }) ?? null
}

function copy(given: unknown, key: string | number, state: CopyState): Plain<Html> | undefined {
  if (typeof given === 'string') return given
  if (state.keepMarkup && isHtml(given)) return given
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
      return isBoxed(value)
        ? copy(value.valueOf(), key, state)
        : value && copyContainer(value, state)
    default:
      return undefined
  }
}

function copyContainer(value: object, state: CopyState): Plain<Html> {
  const { ancestors, maxDepth } = state
  if (ancestors.includes(value)) throw new TypeError('The value is circular: it has a cycle')
  if (ancestors.push(value) > maxDepth) {
    throw new RangeError(
      `The value is nested more than ${maxDepth} levels deep, which is the limit`,
    )
  }
  const copied = Array.isArray(value)
    ? Array.from(value, (item, i) => copy(item, i, state) ?? null)
    : copyProperties(value as Record<string, unknown>, state)
  ancestors.pop()
  return copied
}

function copyProperties(value: Record<string, unknown>, state: CopyState): PlainObject<Html> {
  const fields: PlainObject<Html> = Object.create(EMPTY_PROTOTYPE)
  for (const key of Object.keys(value)) {
    const field = copy(value[key], key, state)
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
