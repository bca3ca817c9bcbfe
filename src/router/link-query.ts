// Builds the query string for `link()`. All names and values may come from a client, as in
// `{ ...req.query }`, so the work must stay linear in their size.
import { toJson } from '../formats/json.js'
import { MAX_NESTING } from '../input/convert/names.js'
import { quote } from '../messages/mistakes.js'
import { isObject } from '../values/kind.js'

/** One `name=value` pair of a query. `name` is decoded, and `text` is the whole pair, encoded. */
interface QueryPair {
  readonly name: string
  readonly text: string
}

/**
 * A pair and its place in the query string, which is the interval from `start` to `start + width`.
 * If several new pairs replace this one, they divide its interval among them, so that sorting by
 * `start` puts them where it was.
 */
interface PositionedPair extends QueryPair {
  readonly start: number
  readonly width: number
  isReplaced: boolean
}

/**
 * Applies `changes` to a query string, and returns its encoded pairs. Each change goes in the
 * position of the first pair that it replaces. Other pairs stay exactly as the client wrote them.
 */
export function changeQuery(search: string, changes: Record<string, unknown>): string[] {
  const all: PositionedPair[] = []
  /**
   * Maps each name in `changes` to the pairs with that name or a name nested under it. For `a`,
   * that includes `a`, `a[b]` and `a.c`.
   */
  const under = new Map(
    Object.keys(changes).map((name): [string, PositionedPair[]] => [dotted(name), []]),
  )
  function add({ name, text }: QueryPair, start: number, width: number): void {
    const pair = { name, text, start, width, isReplaced: false }
    all.push(pair)
    for (const prefix of prefixesOf(dotted(name))) under.get(prefix)?.push(pair)
  }

  for (const text of search.split('&').filter(Boolean)) {
    const [name = ''] = new URLSearchParams(`?${text}`).keys()
    add({ name, text }, all.length, 1)
  }
  for (const [name, value] of Object.entries(changes)) {
    const within = under.get(dotted(name))!.filter(({ isReplaced }) => !isReplaced)
    under.set(dotted(name), within)
    // If `page` has or is given a plain value, as in `page=2`, then `page.size` is a separate
    // parameter rather than a property of `page`. So changing `page` keeps `page.size`.
    const isScalar =
      scalarToString(value) !== undefined || within.some((pair) => pair.name === name)
    const replaced = within.filter((pair) => !(isScalar && pair.name.startsWith(`${name}.`)))
    for (const pair of replaced) pair.isReplaced = true

    const [{ start, width } = { start: all.length, width: 1 }] = replaced.sort(byPosition)
    const pairs = queryPairsOf(name, value)
    const share = width / pairs.length
    for (const [i, pair] of pairs.entries()) add(pair, start + i * share, share)
  }
  return all
    .filter(({ isReplaced }) => !isReplaced)
    .sort(byPosition)
    .map(({ text }) => text)
}

function byPosition(one: PositionedPair, other: PositionedPair): number {
  return one.start - other.start
}

/** Converts `a[b]` to `a.b`, since both syntaxes name the same parameter. */
function dotted(name: string): string {
  return name.split(']').join('').split('[').join('.')
}

/**
 * Returns a dotted name and the names that it is nested under, up to `MAX_NESTING` of them. For
 * `a.b.c`, the result is `['a.b.c', 'a', 'a.b']`.
 */
function prefixesOf(name: string): string[] {
  const prefixes = [name]
  for (
    let end = name.indexOf('.');
    end !== -1 && prefixes.length <= MAX_NESTING;
    end = name.indexOf('.', end + 1)
  )
    prefixes.push(name.slice(0, end))
  return prefixes
}

/** Node's default limit on a request's headers, which includes the URL. */
const MAX_URL = 16 * 1024

/** Serializes one query parameter as pairs, in the syntax that a route's `query` option parses. */
export function queryPairsOf(name: string, value: unknown): QueryPair[] {
  let fields = flattenInto(name, value, [])
  // The pair for each array item repeats the array's name. If those names alone are too long for a
  // URL, and JSON would be much shorter, write the whole value as one pair that holds JSON.
  const sizeOfNames = fields.reduce((sum, [one]) => sum + one.length, 0)
  if (fields.length > 1 && sizeOfNames > MAX_URL) {
    const json = toJson(value)
    if (sizeOfNames > 4 * (name.length + json.length)) fields = [[name, json]]
  }
  return fields.map(([one, text]) => ({
    name: one,
    text: `${encodeComponent(one)}=${encodeComponent(text)}`,
  }))
}

type NameAndValue = [name: string, text: string]

/** Appends a name and a string to `fields` for each scalar in `value`, and returns `fields`. */
function flattenInto(name: string, value: unknown, fields: NameAndValue[]): NameAndValue[] {
  if (value == null) return fields
  const text = scalarToString(value)
  if (text !== undefined) {
    fields.push([name, text])
  } else if (Array.isArray(value)) {
    const isFlat = value.every((item) => item == null || scalarToString(item) !== undefined)
    value.forEach((item, i) => flattenInto(isFlat ? name : `${name}[${i}]`, item, fields))
  } else if (isObject(value)) {
    for (const [key, property] of Object.entries(value))
      flattenInto(`${name}[${key}]`, property, fields)
  } else {
    throw new TypeError(`A link can't have ${quote(value)} as its ${name}`)
  }
  return fields
}

/**
 * Converts a scalar to a string, and returns `undefined` for anything else. An object whose
 * `toJSON` returns a scalar counts as one, such as a `Date` or a database id.
 */
export function scalarToString(given: unknown): string | undefined {
  const { toJSON } = Object(given)
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given
  const isScalar = ['string', 'number', 'boolean', 'bigint'].includes(typeof value)
  return isScalar && !Number.isNaN(value) ? String(value) : undefined
}

export function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed())
}
