import { isAscii, isUtf8 } from 'node:buffer'
import { HttpError, clientError } from '../values/error.js'

// UTF-32's first, since one of them begins as UTF-16's does.
const MARKS: [charset: string, mark: Buffer][] = [
  ['utf-32le', Buffer.of(0xff, 0xfe, 0, 0)],
  ['utf-32be', Buffer.of(0, 0, 0xfe, 0xff)],
  ['utf-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
]

const UTF_8 = /^utf-?8$/i
const LARGE_TEXT = 1024 * 1024

/** Decodes a whole document. Its byte-order mark wins over `charset`, and is left out. */
export function decodeDocument(
  bytes: Buffer,
  charset: string | undefined,
  what: string = 'The body',
): string {
  const mayBeMarked = bytes[0] === 0 || bytes[0]! >= 0xef
  const marked =
    mayBeMarked && MARKS.find(([, mark]) => mark.equals(bytes.subarray(0, mark.length)))
  if (!marked) return decodeText(bytes, charset, what)
  return decodeText(bytes.subarray(marked[1].length), marked[0], what)
}

/** Decodes bytes, by default as UTF-8. Any that aren't valid are refused as a fault of `what`. */
export function decodeText(bytes: Buffer, charset: string | undefined, what: string): string {
  if (charset === undefined || UTF_8.test(charset)) {
    const text = bytes.length > LARGE_TEXT ? decodeOffHeap(bytes) : bytes.toString()
    // Bytes that aren't valid become this character, which valid text seldom has.
    if (!text.includes('\ufffd') || isUtf8(bytes)) return text
    throw invalid(what, 'UTF-8', firstInvalidByte(bytes))
  }
  // `TextDecoder` takes ASCII for windows-1252, in which every byte is valid.
  const notAscii = /^(?:us-)?ascii$/i.test(charset) ? bytes.findIndex((byte) => byte > 0x7f) : -1
  if (notAscii !== -1) throw invalid(what, charset, notAscii)

  const decoder = decoderFor(charset)
  try {
    // As a stream, which avoids Node 20's shortcut that reads windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    throw clientError(400, `${what} is not valid ${charset}`)
  }
}

/** Node keeps a string of over a megabyte outside the heap, but only one made from Latin-1 or UTF-16. */
function decodeOffHeap(utf8: Buffer): string {
  if (isAscii(utf8)) return utf8.toString('latin1')
  return Buffer.from(utf8.toString(), 'utf16le').toString('utf16le')
}

/** Throws what `decodeText` would, but makes no string of valid UTF-8. */
export function checkEncoding(bytes: Buffer, charset: string | undefined, what: string): void {
  if (!UTF_8.test(charset ?? 'utf-8') || !isUtf8(bytes)) decodeText(bytes, charset, what)
}

/** Throws the 415 for a charset that we can't read. */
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

/** Where the bytes first differ from their own lenient reading. */
function firstInvalidByte(bytes: Buffer): number {
  const mended = Buffer.from(bytes.toString())
  const at = bytes.findIndex((byte, i) => byte !== mended[i])
  return at === -1 ? bytes.length - 1 : at
}
