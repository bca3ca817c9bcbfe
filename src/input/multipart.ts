// Turns the parts of a `multipart/form-data` body into fields, by RFC 7578.
import { File, isUtf8 } from 'node:buffer'
import { parse as parseDisposition } from 'content-disposition'
import { parse as parseType } from 'content-type'
import { baseNameOf } from '../http/syntax.js'
import { clientError } from '../values/error.js'
import { checkEncoding, decodeText } from './charset.js'
import { addField, CHARSET_FIELD, Deferred, JsonField, NO_FILE, type Fields } from './fields.js'
import { decodeJson } from './json.js'
import { malformed, splitParts, type Part } from './parts.js'

/**
 * A part of up to this many bytes is decoded immediately. A larger part is decoded only when its
 * value is read. For a small part, deferring the work would cost more than it saves.
 */
const SMALL_PART = 256

export function parseMultipart(bytes: Buffer, boundary: string | undefined): Fields {
  const parts = splitParts(bytes, boundary)
  const charset = charsetOf(parts)
  const fields: Fields = new Map()
  for (const [i, part] of parts.entries()) {
    addField(fields, ...fieldOfPart(part, charset, `part ${i + 1}`), 'the form')
  }
  return fields
}

const NAMES_CHARSET = new RegExp(`;\\s*name=("?)${CHARSET_FIELD}\\1\\s*$`)

/**
 * The charset named by the form's `_charset_` field. Browsers send fields in document order, so
 * that field may come after the ones it applies to, and has to be found first.
 */
function charsetOf(parts: Part[]): string | undefined {
  const part = parts.find(({ headers }) =>
    NAMES_CHARSET.test(headers.get('content-disposition') ?? ''),
  )
  return part?.content.toString('latin1', 0, 100).trim() || undefined
}

function fieldOfPart(
  { headers, content }: Part,
  formCharset: string | undefined,
  where: string,
): [string, unknown] {
  function header(key: string): string {
    const bytes = Buffer.from(headers.get(key) ?? '', 'latin1')
    return decodeText(bytes, isUtf8(bytes) ? undefined : formCharset, `The head of ${where}`)
  }
  const { name, filename } = dispositionNamesOf(header('content-disposition'), where)
  const coding = header('content-transfer-encoding').trim()
  if (!/^(?:|7bit|8bit|binary)$/i.test(coding)) {
    throw clientError(415, `The field '${name}' is coded as ${coding}. Send it as binary.`)
  }
  const { type, parameters } = parseType(header('content-type'))
  const isFile = filename !== undefined || type === 'application/octet-stream'
  // For an empty file input, browsers send a part with `filename=""` and no content. Node's `fetch`
  // sends the same, but omits the empty `filename`. Both mean that no file was chosen.
  if (isFile && !filename && content.length === 0) return [name, NO_FILE]
  if (!isFile && type.startsWith('multipart/')) {
    throw clientError(
      415,
      `The field '${name}' is itself ${type}. Send each file as a part with that name.`,
    )
  }

  const isJson = type === 'application/json' || type.endsWith('+json')
  const what = `The field '${name}'`
  const charset = parameters.charset ?? (isJson || name === CHARSET_FIELD ? undefined : formCharset)
  function decode(): unknown {
    const value = isFile
      ? new File([content], baseNameOf(filename ?? ''), { type })
      : decodeText(content, charset, what)
    return isJson ? new JsonField(value, () => decodeJson(content, charset, what)) : value
  }
  if (content.length <= SMALL_PART) return [name, decode()]
  // This part will be decoded later, in a getter. Check its encoding now, so that invalid text
  // causes a 400 here rather than an exception wherever the field is first read.
  if (!isFile) checkEncoding(content, charset, what)
  return [name, new Deferred(decode)]
}

const dispositionWith = (quoted: string): RegExp =>
  new RegExp(`^[^";]*(?:;[^";=]*(?:=(?:\\s*"${quoted}"\\s*|[^";]*))?)*$`)

/**
 * Matches a `Content-Disposition` as browsers write it: a quote inside a name is `%22`, and a
 * backslash is an ordinary character.
 */
const AS_BROWSERS_WRITE = dispositionWith('[^"]*')
/**
 * Matches a `Content-Disposition` as Go and `curl --form-escape` write it, with `\"` and `\\` as
 * escapes.
 */
const WITH_BACKSLASHES = dispositionWith('(?:[^"\\\\]|\\\\[^])*')

function dispositionNamesOf(
  header: string,
  where: string,
): { name: string; filename: string | undefined } {
  const multipart = AS_BROWSERS_WRITE.test(header)
  if (!multipart && !WITH_BACKSLASHES.test(header)) {
    throw malformed(
      `the Content-Disposition of ${where} has a quote that is not escaped or not closed`,
    )
  }
  const {
    name,
    filename,
    'filename*': extended,
  } = parseDisposition(header, { multipart }).parameters
  if (name === undefined) throw malformed(`${where} has no name`)
  if (filename === undefined && extended !== undefined)
    throw malformed(`the filename* of ${where} can't be decoded`)
  return { name, filename }
}
