// Splits a multipart body into its parts (RFC 2046, section 5.1.1).
import { HttpError, clientError } from '../values/error.js'
import { MAX_FIELDS, tooManyFields } from './fields.js'

/**
 * RFC 2046 limits a boundary to 70 characters, but some clients send longer ones, so this limit is
 * more lenient.
 */
const MAX_BOUNDARY = 125
const MAX_HEADERS = 32
const MAX_HEADER_BYTES = 16 * 1024

export interface Part {
  /** Keyed by lower-case name. The values are undecoded: raw bytes read as Latin-1. */
  readonly headers: ReadonlyMap<string, string>
  readonly content: Buffer
}

export function splitParts(bytes: Buffer, boundary: string | undefined): Part[] {
  if (!boundary) throw malformed('its Content-Type has no boundary')
  if (boundary.length > MAX_BOUNDARY) throw malformed('its boundary is too long')
  const parts: Part[] = []
  let start: number | undefined
  for (const { at, end, isLast } of delimitersIn(bytes, boundary)) {
    if (start !== undefined) {
      if (parts.length === MAX_FIELDS) throw tooManyFields()
      parts.push(parsePart(bytes.subarray(start, at), `part ${parts.length + 1}`))
    }
    if (isLast) return parts
    start = end
  }
  throw malformed('it lacks its closing boundary')
}

interface Delimiter {
  /** The offset of the CRLF before the `--boundary` line. */
  readonly at: number
  /** The offset of the CRLF that ends the `--boundary` line. */
  readonly end: number
  readonly isLast: boolean
}

const [TAB, LF, CR, SPACE, DASH] = Buffer.from('\t\n\r -')

function* delimitersIn(bytes: Buffer, boundary: string): Generator<Delimiter> {
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1')
  // A delimiter at the very start of the body has no CRLF before it.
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

/**
 * Parses one part. `bytes` starts with the CRLF that ends the boundary line, so every header has a
 * CRLF before it.
 */
function parsePart(bytes: Buffer, where: string): Part {
  const blankLine = bytes.subarray(0, MAX_HEADER_BYTES + 6).indexOf('\r\n\r\n')
  // A part with no content may omit the blank line after its headers.
  const headersEnd = blankLine === -1 ? bytes.length : blankLine
  if (headersEnd > MAX_HEADER_BYTES + 2) throw headersTooLarge(where, `${MAX_HEADER_BYTES} bytes`)
  // A line that starts with a space or a tab continues the previous header.
  const lines = bytes
    .toString('latin1', 2, headersEnd)
    .split(/\r\n(?![ \t])/, MAX_HEADERS + 2)
    .filter(Boolean)
  if (lines.length > MAX_HEADERS) throw headersTooLarge(where, `${MAX_HEADERS} headers`)

  const headers = new Map<string, string>()
  for (const line of lines) {
    const colon = line.indexOf(':')
    // A line without a header name may be content with no blank line before it. Reject the part
    // rather than silently lose that content.
    if (colon < 1)
      throw malformed(`${where} has ${headers.size > 0 ? 'a line that is no header' : 'no name'}`)
    const name = line.slice(0, colon).toLowerCase()
    if (USED_HEADERS.has(name) && !headers.has(name))
      headers.set(name, unfolded(line.slice(colon + 1)))
  }
  return { headers, content: bytes.subarray(headersEnd + 4) }
}

/**
 * Joins the lines of a header that continues over several lines. Avoids `replaceAll`, because the
 * string that it returns holds on to about thirty bytes of memory for each match.
 */
function unfolded(value: string): string {
  return value.split('\r\n').join('')
}

/** The only headers of a part that are kept. RFC 7578, section 4.8, says to ignore any other. */
const USED_HEADERS = new Set(['content-disposition', 'content-type', 'content-transfer-encoding'])

function headersTooLarge(where: string, limit: string): HttpError {
  return clientError(400, `The head of ${where} has more than ${limit}, which is the limit`)
}

export function malformed(cause: string): HttpError {
  return clientError(400, `The multipart body is malformed: ${cause}`)
}
