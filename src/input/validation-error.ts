// Builds the 400 or 422 error for input that fails validation. The error lists each problem, with
// the property path of the field and a message that may quote the input. A client can make a path
// or a message very long, so both are truncated to keep the response under 64 KiB.
import { pointerTo } from '../schema/pointer.js'
import { keysOf, type Issue } from '../schema/standard.js'
import { markSummary, clientError, type HttpError } from '../values/error.js'

export type InputLocation = 'params' | 'query' | 'body'

const MAX_ERRORS = 50
const ERRORS_IN_MESSAGE = 3
/** The maximum length of one message or one key, in characters. */
const MAX_LENGTH = 1000
/**
 * The byte budget for all errors together. An HTML error page shows each error twice, and its
 * markup must fit in the 64 KiB too.
 */
const TOTAL_SIZE = 24 * 1024
/** An error of up to this many bytes fits the budget even if there are `MAX_ERRORS` of them. */
const SURELY_SHORT = TOTAL_SIZE / MAX_ERRORS

interface ShortenedError {
  readonly keys: string[]
  readonly detail: string
  /** An upper bound on the bytes of `keys` and `detail`, once escaped for any response format. */
  readonly size: number
}

export function validationError(issues: readonly Issue[], location: InputLocation): HttpError {
  // Avoid `issues.slice`: the arktype library returns its issues in a subclass of Array, and
  // `slice` would call that subclass's constructor.
  const listed: Issue[] = []
  for (const issue of issues) if (listed.push(issue) === MAX_ERRORS) break
  let shown = listed.map((issue) => shortenedErrorOf(issue, TOTAL_SIZE))
  if (shown.reduce((sum, { size }) => sum + size, 0) > TOTAL_SIZE)
    shown = listed.map((issue) => shortenedErrorOf(issue, TOTAL_SIZE / listed.length))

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

function shortenedErrorOf(issue: Issue, room: number): ShortenedError {
  const [allKeys, message] = [keysOf(issue), String(issue.message)]
  // Most errors fit even if every character needs the longest escape, so skip the exact count.
  const mostSize = allKeys.reduce((sum, key) => sum + 9 * key.length + 1, 6 * message.length)
  if (mostSize <= SURELY_SHORT) return { keys: allKeys, detail: message, size: mostSize }

  const [keys, sizeOfKeys] = shortenKeys(allKeys, room / 2)
  const [detail, size] = shorten(message, room - sizeOfKeys, sizeInMessage)
  return { keys, detail, size: sizeOfKeys + size }
}

/**
 * Truncates the keys of a property path to about `room` bytes in total. Each key but the last may
 * use only half of the remaining room, so that an array index after a very long key is still shown.
 */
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

/**
 * Truncates text to `room` bytes as measured by `sizeOf`, and adds an ellipsis if it was cut.
 * Returns the text and its size.
 */
function shorten(text: string, room: number, sizeOf: (code: number) => number): [string, number] {
  let size = 0
  for (let end = 0; end < text.length; end++) {
    const next = size + sizeOf(text.charCodeAt(end))
    // Copy through a `Buffer`, because in V8 a slice keeps the whole original string in memory.
    if (next > room || end === MAX_LENGTH)
      return [`${Buffer.from(text.slice(0, end))}…`, size + sizeOf(0x2026)]
    size = next
  }
  return [text, size]
}

/**
 * Builds a table of the most bytes that each ASCII character can take up in the response. That is 1
 * if the character matches `isPlain`. Any other may be escaped in 6 bytes, as `&quot;` is in HTML
 * or `\u0000` in JSON.
 */
const sizesWhere = (isPlain: RegExp): number[] =>
  Array.from({ length: 0x80 }, (_, code) => (isPlain.test(String.fromCharCode(code)) ? 1 : 6))
const IN_MESSAGE = sizesWhere(/[^\0-\x1f&<>"'\\]/)
const IN_KEY = sizesWhere(/[\w.-]/)

/**
 * The worst-case bytes of one UTF-16 code unit in a message. JSON escapes a lone surrogate in six
 * bytes, and any other non-ASCII unit needs up to three bytes of UTF-8.
 */
function sizeInMessage(code: number): number {
  return IN_MESSAGE[code] ?? (code >= 0xd800 && code <= 0xdfff ? 6 : 3)
}

/**
 * The worst-case bytes of one UTF-16 code unit in a key. The response shows keys in a
 * percent-encoded JSON Pointer, where each of up to three UTF-8 bytes becomes `%XX`, which makes
 * nine.
 */
function sizeInKey(code: number): number {
  return IN_KEY[code] ?? 9
}
