import { HttpError, clientError } from '../values/error.js'
import { decodeDocument } from './charset.js'
import { poisoned } from './fields.js'

const MAX_DEPTH = 128
/** Finding a place by trial takes some sixteen parses, which is too slow for longer text. */
const MAX_SEARCHED = 65_536

export function parseJson(bytes: Buffer, charset: string | undefined): unknown {
  const text = decodeJson(bytes, charset, 'The body')
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    throw clientError(400, `The body is ${faultOf(text, error as SyntaxError)}`)
  }
  checkStructure(value, 'the body')
  return value
}

export function decodeJson(bytes: Buffer, charset: string | undefined, what: string): string {
  return decodeDocument(bytes, unmarkedCharsetOf(bytes) ?? charset, what)
}

/** Says what is wrong with some text, and where: `not valid JSON, at line 1…`. */
export function faultOf(text: string, { message }: SyntaxError): string {
  const cause = message.replace(/(?: in JSON)? at position .*| is not valid JSON$/s, '')
  return `not valid JSON${placeOf(text, message)}: ${cause}`
}

/** What a parser's result may have beyond the size of its body. */
const [SPARE_VALUES, SPARE_TEXT] = [1_000_000, 16_000_000]
/** Only the characters past this many count in a string or a key, since every row of a CSV file repeats its headings. */
const ORDINARY_LENGTH = 256

/**
 * Refuses what would overflow a schema's stack, or poison the app's next merge. `bodySize` is for a parser's
 * result, since a few of YAML's aliases can stand for billions of values, or repeat one long string as often.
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
      // A long list may be mostly holes: some middleware makes one of `a[4000000000]`.
      for (const member of value.length > 256 ? Object.values(value) : value)
        check(member, depth + 1)
      return
    }
    for (const key in value) {
      if (key === '__proto__') throw poisoned(where)
      countText(key)
      check((value as Record<string, unknown>)[key], depth + 1)
    }
  }
  check(whole, 1)
}

function overLimit(where: string, fault: string): HttpError {
  return clientError(400, `${where.replace('t', 'T')} ${fault}, which is the limit`)
}

/** JSON begins with ASCII and holds no zero, so zeros there can only be a wider encoding. */
function unmarkedCharsetOf(bytes: Buffer): string | undefined {
  if (bytes[0] !== 0 && bytes[1] !== 0) return undefined
  if (bytes[0] === 0) return bytes[1] === 0 ? 'utf-32be' : 'utf-16be'
  return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le'
}

function placeOf(text: string, message: string): string {
  const position = positionOf(text, message)
  if (position === undefined) return ''
  const lines = text.slice(0, position).split('\n')
  return `, at line ${lines.length}, column ${lines.at(-1)!.length + 1}`
}

function positionOf(text: string, message: string): number | undefined {
  const given = / at position (\d+)(?: \(.*\))?$/.exec(message)?.[1]
  if (given !== undefined) return Number(given)
  if (message.startsWith('Unexpected end')) return text.length
  // For an unexpected token, V8 quotes the text around it instead.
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
