// The 400 or 422 for input that fails its schema. Each error repeats the keys that lead to it, and a
// message may quote the input, so both are shortened to keep the response under 64 KiB.
import { pointerTo } from '../schema/pointer.js'
import { keysOf, type Issue } from '../schema/standard.js'
import { markSummary, clientError, type HttpError } from '../values/error.js'

export type InputLocation = 'params' | 'query' | 'body'

const MAX_ERRORS = 50
const ERRORS_IN_MESSAGE = 3
/** The most characters of one message, or of one key. */
const MAX_LENGTH = 1000
/** The bytes that all the errors share. A page shows each twice, and needs room for its own markup. */
const TOTAL_SIZE = 24 * 1024
/** The bytes that each error may take when there are `MAX_ERRORS` of them. */
const SURELY_SHORT = TOTAL_SIZE / MAX_ERRORS

interface FieldError {
  readonly keys: string[]
  readonly detail: string
  /** The most bytes that the keys and the detail take in any format. */
  readonly size: number
}

export function validationError(issues: readonly Issue[], location: InputLocation): HttpError {
  // Not by `slice`, since arktype's issues are an array of its own class.
  const listed: Issue[] = []
  for (const issue of issues) if (listed.push(issue) === MAX_ERRORS) break
  let shown = listed.map((issue) => fieldErrorOf(issue, TOTAL_SIZE))
  if (shown.reduce((sum, { size }) => sum + size, 0) > TOTAL_SIZE)
    shown = listed.map((issue) => fieldErrorOf(issue, TOTAL_SIZE / listed.length))

  const summary = shown
    .slice(0, ERRORS_IN_MESSAGE)
    .map(({ keys, detail }) => (keys.join('.') ? `${keys.join('.')}: ${detail}` : detail))
  if (issues.length > summary.length) summary.push(`and ${issues.length - summary.length} more`)
  const message = `The ${location} is not valid. ${summary.join('; ')}`
  const errors = shown.map(({ keys, detail }) => ({
    in: location,
    pointer: pointerTo(keys),
    detail,
  }))
  const error = clientError(location === 'body' ? 422 : 400, message, { problem: { errors } })
  markSummary(errors, error.message)
  return error
}

function fieldErrorOf(issue: Issue, room: number): FieldError {
  const [allKeys, message] = [keysOf(issue), String(issue.message)]
  // Most errors are too short to need measuring.
  const mostSize = allKeys.reduce((sum, key) => sum + 9 * key.length + 1, 6 * message.length)
  if (mostSize <= SURELY_SHORT) return { keys: allKeys, detail: message, size: mostSize }

  const [keys, sizeOfKeys] = shortenKeys(allKeys, room / 2)
  const [detail, size] = shorten(message, room - sizeOfKeys, sizeInMessage)
  return { keys, detail, size: sizeOfKeys + size }
}

/** Each key may take half of the room that is left, so the index after a long key is still shown. */
function shortenKeys(keys: string[], room: number): [keys: string[], size: number] {
  const shortened: string[] = []
  let total = 0
  for (const key of keys) {
    if (total >= room) return [[...shortened, '…'], total]
    const isLast = shortened.length === keys.length - 1
    const [text, size] = shorten(key, (room - total) / (isLast ? 1 : 2), sizeInKey)
    shortened.push(text)
    total += size + 1
  }
  return [shortened, total]
}

/** Text that takes at most `room` bytes in any format, besides its ellipsis, and the bytes that it takes. */
function shorten(text: string, room: number, sizeOf: (code: number) => number): [string, number] {
  let size = 0
  for (let end = 0; end < text.length; end++) {
    const next = size + sizeOf(text.charCodeAt(end))
    // By way of a `Buffer`, because V8 keeps a whole string alive for as long as any slice of it.
    if (next > room || end === MAX_LENGTH)
      return [`${Buffer.from(text.slice(0, end))}…`, size + sizeOf(0x2026)]
    size = next
  }
  return [text, size]
}

/** The most bytes of each ASCII character. At worst it is `&quot;` in HTML, or `\u0000` in JSON. */
const sizesWhere = (isPlain: RegExp): number[] =>
  Array.from({ length: 0x80 }, (_, code) => (isPlain.test(String.fromCharCode(code)) ? 1 : 6))
const IN_MESSAGE = sizesWhere(/[^\0-\x1f&<>"'\\]/)
const IN_KEY = sizesWhere(/[\w.-]/)

/** JSON escapes a lone surrogate. Any other character takes up to three bytes of UTF-8. */
function sizeInMessage(code: number): number {
  return IN_MESSAGE[code] ?? (code >= 0xd800 && code <= 0xdfff ? 6 : 3)
}

/** A pointer percent-encodes each of those bytes. */
function sizeInKey(code: number): number {
  return IN_KEY[code] ?? 9
}
