// Splits a multipart body, by RFC 2046, section 5.1.1.
import { HttpError, clientError } from '../values/error.js'
import { MAX_FIELDS, tooManyFields } from './fields.js'

/** RFC 2046 allows 70, and some clients go past that. */
const MAX_BOUNDARY = 125
const MAX_HEADERS = 32
const MAX_HEAD_SIZE = 16 * 1024

export interface Part {
  /** By their names in lower case. Each value has one character a byte. */
  readonly headers: ReadonlyMap<string, string>
  readonly content: Buffer
}

export function partsOf(bytes: Buffer, boundary: string | undefined): Part[] {
  if (!boundary) throw malformed('its Content-Type has no boundary')
  if (boundary.length > MAX_BOUNDARY) throw malformed('its boundary is too long')
  const parts: Part[] = []
  let start: number | undefined
  for (const { at, end, isLast } of delimitersIn(bytes, boundary)) {
    if (start !== undefined) {
      if (parts.length === MAX_FIELDS) throw tooManyFields()
      parts.push(partOf(bytes.subarray(start, at), `part ${parts.length + 1}`))
    }
    if (isLast) return parts
    start = end
  }
  throw malformed('it lacks its closing boundary')
}

interface Delimiter {
  /** Where the line break before it starts. */
  readonly at: number
  /** Where the line break after it starts. */
  readonly end: number
  readonly isLast: boolean
}

const [TAB, LF, CR, SPACE, DASH] = Buffer.from('\t\n\r -')

function* delimitersIn(bytes: Buffer, boundary: string): Generator<Delimiter> {
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1')
  // The first needs no line break before it.
  const isAtStart = delimiter.subarray(2).equals(bytes.subarray(0, delimiter.length - 2))
  let at = isAtStart ? -2 : bytes.indexOf(delimiter)
  for (let lookalikes = 0; at !== -1;) {
    let end = at + delimiter.length
    const isLast = bytes[end] === DASH && bytes[end + 1] === DASH
    if (isLast) end += 2
    while (bytes[end] === SPACE || bytes[end] === TAB) end++
    const endsLine = isLast
      ? end === bytes.length || bytes[end] === CR || bytes[end] === LF
      : bytes[end] === CR && bytes[end + 1] === LF
    if (endsLine) yield { at, end, isLast }
    else if (++lookalikes > MAX_FIELDS)
      throw malformed('too many of its lines start with its boundary')
    at = bytes.indexOf(delimiter, end)
  }
}

/** `bytes` start with the line break that ends the delimiter, so each header has one before it. */
function partOf(bytes: Buffer, where: string): Part {
  const blankLine = bytes.subarray(0, MAX_HEAD_SIZE + 6).indexOf('\r\n\r\n')
  // A part with no content may lack the blank line.
  const headEnd = blankLine === -1 ? bytes.length : blankLine
  if (headEnd > MAX_HEAD_SIZE + 2) throw headTooLarge(where, `${MAX_HEAD_SIZE} bytes`)
  // A line that starts with white space goes on from the one before.
  const lines = bytes
    .toString('latin1', 2, headEnd)
    .split(/\r\n(?![ \t])/, MAX_HEADERS + 2)
    .filter(Boolean)
  if (lines.length > MAX_HEADERS) throw headTooLarge(where, `${MAX_HEADERS} headers`)

  const headers = new Map<string, string>()
  for (const line of lines) {
    const colon = line.indexOf(':')
    // Content that lacks its blank line would otherwise be lost.
    if (colon < 1)
      throw malformed(`${where} has ${headers.size > 0 ? 'a line that is no header' : 'no name'}`)
    const name = line.slice(0, colon).toLowerCase()
    if (READ.has(name) && !headers.has(name)) headers.set(name, unfolded(line.slice(colon + 1)))
  }
  return { headers, content: bytes.subarray(headEnd + 4) }
}

/** Not by `replaceAll`, whose result keeps some thirty bytes for each match. */
function unfolded(value: string): string {
  return value.split('\r\n').join('')
}

/** RFC 7578, section 4.8, says to ignore any other header. */
const READ = new Set(['content-disposition', 'content-type', 'content-transfer-encoding'])

function headTooLarge(where: string, limit: string): HttpError {
  return clientError(400, `The head of ${where} has more than ${limit}, which is the limit`)
}

export function malformed(cause: string): HttpError {
  return clientError(400, `The multipart body is malformed: ${cause}`)
}
