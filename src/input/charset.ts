// Decodes the bytes of a request to strings. Invalid bytes are rejected, never replaced.
import { isAscii, isUtf8 } from 'node:buffer'
import { HttpError, clientError } from '../values/error.js'

// UTF-32 comes first, because the UTF-32LE mark starts with the UTF-16LE mark.
const BYTE_ORDER_MARKS: [charset: string, mark: Buffer][] = [
  ['utf-32le', Buffer.of(0xff, 0xfe, 0, 0)],
  ['utf-32be', Buffer.of(0, 0, 0xfe, 0xff)],
  ['utf-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
]

const UTF_8 = /^utf-?8$/i
const LARGE_TEXT = 1024 * 1024

/** Decodes a whole body or file. A byte-order mark overrides `charset`, and is removed. */
export function decodeDocument(
  bytes: Buffer,
  charset: string | undefined,
  what: string = 'The body',
): string {
  const mayBeMarked = bytes[0] === 0 || bytes[0]! >= 0xef
  const marked =
    mayBeMarked && BYTE_ORDER_MARKS.find(([, mark]) => mark.equals(bytes.subarray(0, mark.length)))
  if (!marked) return decodeText(bytes, charset, what)
  return decodeText(bytes.subarray(marked[1].length), marked[0], what)
}

/**
 * Decodes bytes, as UTF-8 by default. Throws a 400 if they are invalid. `what` is the subject of
 * the error message, such as "The body".
 */
export function decodeText(bytes: Buffer, charset: string | undefined, what: string): string {
  if (charset === undefined || UTF_8.test(charset)) {
    const text = bytes.length > LARGE_TEXT ? decodeOffHeap(bytes) : bytes.toString()
    // Invalid bytes decode to U+FFFD, so `isUtf8` is needed only if that character appears.
    if (!text.includes('\ufffd') || isUtf8(bytes)) return text
    throw invalid(what, 'UTF-8', firstInvalidByte(bytes))
  }
  // Check ASCII here: `TextDecoder` treats the charset `ascii` as windows-1252, in which every byte
  // is valid, so it would never report an error.
  const notAscii = /^(?:us-)?ascii$/i.test(charset) ? bytes.findIndex((byte) => byte > 0x7f) : -1
  if (notAscii !== -1) throw invalid(what, charset, notAscii)

  const decoder = decoderFor(charset)
  try {
    // `stream: true` avoids a fast path in Node 20 that wrongly decodes windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    throw clientError(400, `${what} is not valid ${charset}`)
  }
}

/**
 * Decodes large UTF-8 text to a string that is stored outside the V8 heap. Node stores a string of
 * over about a megabyte outside the heap, but only if it was decoded from Latin-1 or UTF-16, so the
 * text is decoded by way of one of those.
 */
function decodeOffHeap(utf8: Buffer): string {
  if (isAscii(utf8)) return utf8.toString('latin1')
  return Buffer.from(utf8.toString(), 'utf16le').toString('utf16le')
}

/** Throws the same errors as `decodeText`, but doesn't allocate a string for valid UTF-8. */
export function checkEncoding(bytes: Buffer, charset: string | undefined, what: string): void {
  if (!UTF_8.test(charset ?? 'utf-8') || !isUtf8(bytes)) decodeText(bytes, charset, what)
}

/** Returns a strict decoder for a charset. Throws a 415 if the charset is unsupported. */
export function decoderFor(charset: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: true })
  } catch {
    throw clientError(415, `The charset '${charset}' is not supported. Send UTF-8 or UTF-16.`)
  }
}

function invalid(what: string, charset: string, at: number): HttpError {
  const advice = 'Send UTF-8, or name its charset in Content-Type.'
  return clientError(400, `${what} is not valid ${charset}, at byte ${at}. ${advice}`)
}

/** Finds invalid UTF-8 by decoding with replacement characters, re-encoding and comparing. */
function firstInvalidByte(bytes: Buffer): number {
  const reencoded = Buffer.from(bytes.toString())
  const at = bytes.findIndex((byte, i) => byte !== reencoded[i])
  return at === -1 ? bytes.length - 1 : at
}
