// Parses JSON bodies, with syntax errors that give a line and column, and limits the depth and size
// of any parsed body.
import { HttpError, clientError } from '../values/error.js'
import { decodeDocument } from './charset.js'
import { protoKeyError } from './fields.js'

const MAX_DEPTH = 128
/**
 * The longest text in which `positionOf` searches for a syntax error. Its binary search parses the
 * text about sixteen times, which is too slow for anything longer.
 */
const MAX_SEARCHED = 65_536

export function parseJson(bytes: Buffer, charset: string | undefined): unknown {
  const text = decodeJson(bytes, charset, 'The body')
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    throw clientError(400, `The body is ${describeSyntaxError(text, error as SyntaxError)}`)
  }
  checkStructure(value, 'the body')
  return value
}

export function decodeJson(bytes: Buffer, charset: string | undefined, what: string): string {
  return decodeDocument(bytes, unmarkedCharsetOf(bytes) ?? charset, what)
}

/** Describes a `JSON.parse` error and its position: `not valid JSON, at line 1, column 5: …`. */
export function describeSyntaxError(text: string, { message }: SyntaxError): string {
  const cause = message.replace(/(?: in JSON)? at position .*| is not valid JSON$/s, '')
  return `not valid JSON${lineAndColumnOf(text, message)}: ${cause}`
}

/**
 * The limits on the size of a custom parser's result. It may have one value for each byte of the
 * body plus `SPARE_VALUES`, and one character for each byte plus `SPARE_TEXT`.
 */
const [SPARE_VALUES, SPARE_TEXT] = [1_000_000, 16_000_000]
/**
 * Only the characters beyond this length in a string or key count towards the limit on a custom
 * parser's result. Short strings may repeat legitimately: every row parsed from a CSV file has the
 * headings as its keys.
 */
const ORDINARY_LENGTH = 256

/**
 * Throws a 400 if parsed data is nested deeply enough to overflow the stack during validation, or
 * has a `__proto__` key, which could pollute a prototype when the app merges it.
 *
 * Pass `bodySize`, the body's size in bytes, to limit the size of a custom parser's result too.
 * That result can be far larger than the body: a few YAML aliases can expand to billions of values,
 * or to as many copies of one long string.
 */
export function checkStructure(whole: unknown, where: string, bodySize: number = Infinity): void {
  const [maxValues, maxText] = [bodySize + SPARE_VALUES, bodySize + SPARE_TEXT]
  let [count, textLength] = [0, 0]
  function countText({ length }: string): void {
    if (length > ORDINARY_LENGTH && (textLength += length - ORDINARY_LENGTH) > maxText)
      throw overLimit(where, `has more than ${maxText} characters in long keys and strings`)
  }
  function check(value: unknown, depth: number): void {
    if (++count > maxValues) throw overLimit(where, `has more than ${maxValues} values`)
    if (typeof value === 'string') return countText(value)
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return
    if (depth > MAX_DEPTH) throw overLimit(where, `is nested more than ${MAX_DEPTH} levels deep`)
    if (Array.isArray(value)) {
      // `Object.values` skips the holes of a sparse array, which some middleware creates for a
      // field named `a[4000000000]`.
      for (const item of value.length > 256 ? Object.values(value) : value) check(item, depth + 1)
      return
    }
    for (const key in value) {
      if (key === '__proto__') throw protoKeyError(where)
      countText(key)
      check((value as Record<string, unknown>)[key], depth + 1)
    }
  }
  check(whole, 1)
}

function overLimit(where: string, reason: string): HttpError {
  return clientError(400, `${where.replace('t', 'T')} ${reason}, which is the limit`)
}

/**
 * Detects UTF-16 or UTF-32 in JSON that has no byte-order mark. JSON starts with an ASCII character
 * and never contains NUL, so zeros among the first bytes reveal the encoding.
 */
function unmarkedCharsetOf(bytes: Buffer): string | undefined {
  if (bytes[0] !== 0 && bytes[1] !== 0) return undefined
  if (bytes[0] === 0) return bytes[1] === 0 ? 'utf-32be' : 'utf-16be'
  return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le'
}

function lineAndColumnOf(text: string, message: string): string {
  const position = positionOf(text, message)
  if (position === undefined) return ''
  const lines = text.slice(0, position).split('\n')
  return `, at line ${lines.length}, column ${lines.at(-1)!.length + 1}`
}

function positionOf(text: string, message: string): number | undefined {
  const given = / at position (\d+)(?: \(.*\))?$/.exec(message)?.[1]
  if (given !== undefined) return Number(given)
  if (message.startsWith('Unexpected end')) return text.length
  // For an unexpected token, V8's message quotes the nearby text but gives no position. Find the
  // shortest prefix that fails in the same way, by binary search.
  if (text.length > MAX_SEARCHED) return undefined
  let [low, high] = [0, text.length - 1]
  while (low < high) {
    const middle = (low + high) >> 1
    if (hasUnexpectedToken(text.slice(0, middle + 1))) high = middle
    else low = middle + 1
  }
  return low
}

function hasUnexpectedToken(text: string): boolean {
  try {
    JSON.parse(text)
    return false
  } catch (error) {
    return (error as Error).message.endsWith('is not valid JSON')
  }
}
