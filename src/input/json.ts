import { HttpError } from '../values/http-error.js'
import { decodeDocument } from './charset.js'
import { poisoned } from './fields.js'

const MAX_DEPTH = 128
/** Finding a place by trial takes some sixteen parses, which is too slow for longer text. */
const MAX_SEARCHED = 65_536

export function parseJson(bytes: Buffer, charset: string | undefined): unknown {
  const text = decodeDocument(bytes, unmarkedCharsetOf(bytes) ?? charset)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    const { message } = error as SyntaxError
    const cause = message.replace(/(?: in JSON)? at position .*| is not valid JSON$/s, '')
    throw new HttpError(400, `The body is not valid JSON${placeOf(text, message)}: ${cause}`)
  }
  checkStructure(value)
  return value
}

/** Refuses what would overflow a schema's stack, or poison the app's next merge. */
export function checkStructure(value: unknown, depth: number = 1): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return
  if (depth > MAX_DEPTH) {
    throw new HttpError(
      400,
      `The body is nested more than ${MAX_DEPTH} levels deep, which is the limit`,
    )
  }
  if (Array.isArray(value)) {
    for (const member of value) checkStructure(member, depth + 1)
    return
  }
  for (const key in value) {
    if (key === '__proto__') throw poisoned('the body')
    checkStructure((value as Record<string, unknown>)[key], depth + 1)
  }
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
