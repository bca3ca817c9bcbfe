// The query string of a link. The names and values may all be a client's, as in `{ ...req.query }`, so the
// work must stay linear in their size.
import { toJson } from '../formats/json.js'
import { MAX_NESTING } from '../input/convert/names.js'
import { quote } from '../messages/mistakes.js'
import { isObject } from '../values/kind.js'

/** One `name=value` of a query, as its decoded name and its encoded text. */
interface Pair {
  readonly name: string
  readonly text: string
}

/** A pair in a query that is being changed. It spans `width` from `start`, and those that replace it share that span. */
interface PlacedPair extends Pair {
  readonly start: number
  readonly width: number
  isReplaced: boolean
}

/** Puts each change in the position of the first pair that it replaces. The rest stay as the client wrote them. */
export function changeQuery(search: string, changes: Record<string, unknown>): string[] {
  const all: PlacedPair[] = []
  /** For each name that changes, the pairs that are it or inside it: `a`, `a[b]` and `a.c` are all under `a`. */
  const under = new Map(
    Object.keys(changes).map((name): [string, PlacedPair[]] => [dotted(name), []]),
  )
  function add({ name, text }: Pair, start: number, width: number): void {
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
    // Beside a `page` that is one value, `page.size` is a field of its own.
    const isOneValue = textOf(value) !== undefined || within.some((pair) => pair.name === name)
    const replaced = within.filter((pair) => !(isOneValue && pair.name.startsWith(`${name}.`)))
    for (const pair of replaced) pair.isReplaced = true

    const [{ start, width } = { start: all.length, width: 1 }] = replaced.sort(byPosition)
    const pairs = pairsOf(name, value)
    const share = width / pairs.length
    for (const [i, pair] of pairs.entries()) add(pair, start + i * share, share)
  }
  return all
    .filter(({ isReplaced }) => !isReplaced)
    .sort(byPosition)
    .map(({ text }) => text)
}

function byPosition(one: PlacedPair, other: PlacedPair): number {
  return one.start - other.start
}

/** `a[b]` and `a.b` are one name. */
function dotted(name: string): string {
  return name.split(']').join('').split('[').join('.')
}

/** A dotted name, and the names that it is inside, as deep as a query can nest. */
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

/** No server takes a longer URL by default. */
const MAX_URL = 16 * 1024

/** The pairs for one member, in the syntax that a route's `query` reads. */
export function pairsOf(name: string, value: unknown): Pair[] {
  let fields = fieldsOf(name, value, [])
  // Each item repeats its array's name. Where that outgrows any URL, JSON has each name only once.
  const sizeOfNames = fields.reduce((sum, [one]) => sum + one.length, 0)
  if (fields.length > 1 && sizeOfNames > MAX_URL) {
    const json = toJson(value)
    if (sizeOfNames > 4 * (name.length + json.length)) fields = [[name, json]]
  }
  return fields.map(([one, text]) => ({ name: one, text: `${encode(one)}=${encode(text)}` }))
}

type Field = [name: string, text: string]

/** Adds the single values in a member to `fields`, and gives those. */
function fieldsOf(name: string, value: unknown, fields: Field[]): Field[] {
  if (value == null) return fields
  const text = textOf(value)
  if (text !== undefined) {
    fields.push([name, text])
  } else if (Array.isArray(value)) {
    const isFlat = value.every((item) => item == null || textOf(item) !== undefined)
    value.forEach((item, i) => fieldsOf(isFlat ? name : `${name}[${i}]`, item, fields))
  } else if (isObject(value)) {
    for (const [key, member] of Object.entries(value)) fieldsOf(`${name}[${key}]`, member, fields)
  } else {
    throw new TypeError(`A link can't have ${quote(value)} as its ${name}`)
  }
  return fields
}

/** There is none for what is no single value. A `Date` or a database's id is one by its `toJSON`. */
export function textOf(given: unknown): string | undefined {
  const { toJSON } = Object(given)
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given
  const isScalar = ['string', 'number', 'boolean', 'bigint'].includes(typeof value)
  return isScalar && !Number.isNaN(value) ? String(value) : undefined
}

export function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed())
}
