// Recovers a request body from `req.body` and `req.rawBody`, when the request stream has already
// been read by earlier middleware, such as `express.json()`, or by the hosting platform.
import { Readable } from 'node:stream'
import type { Req } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { HttpError } from '../values/error.js'
import { toBytes } from '../values/kind.js'
import { codingOf, inflate, contentLengthOf, NO_BYTES } from './bytes.js'
import { isPlainObject } from './fields.js'
import { kindOfBody, type BodyFormat } from './parsers.js'
import type { InputValidator } from './validator.js'

export interface ReadReq extends Req {
  body?: unknown
  rawBody?: unknown
  /** Set by Express 4's body parsers to mark the body as read. */
  _body?: boolean
  /** Where `multer`, `express-fileupload` and `express-formidable` store uploads and fields. */
  file?: unknown
  files?: unknown
  fields?: unknown
}

type Unparsed = string | Uint8Array

/**
 * Whether something has read the request stream. `req.body` doesn't show that, since Express 4's
 * parsers set it to `{}` even when they read nothing.
 */
export function hasBeenRead(req: ReadReq): boolean {
  // Node drains a cancelled HTTP/2 request itself, which would look as if middleware had read it.
  if (req.aborted) return false
  return req._body === true || req.readableEnded !== false || req.readableDidRead
}

/**
 * Returns the bytes or string that the route still has to parse, or `undefined` if `req.body` can
 * be used as it is. Throws if neither `req.body` nor `req.rawBody` has what the route needs.
 */
export function leftToParse(
  req: ReadReq,
  type: MediaType,
  { parser }: BodyFormat,
  { validator, owner }: { validator: InputValidator | undefined; owner: string },
): Unparsed | undefined {
  const { body } = req
  const raw = isUnparsed(req.rawBody) ? req.rawBody : undefined
  if (isUnparsed(body) && !isJsonString(req, type)) {
    const isText = typeof body === 'string'
    if (!parser && !validator?.rejects(isText ? 'text' : 'bytes', body)) return undefined
    if (!isText || raw || type.type !== 'multipart' || !body.includes('\ufffd')) return raw ?? body
    throw consumedBodyError(owner, 'has spoilt its files by decoding them as text')
  }

  // `req.body` may be empty because sanitizing middleware removed its fields, and parsing
  // `req.rawBody` would bring those fields back. So the last argument says to distrust an empty
  // `req.body` only if the route has a schema for parsed data, such as an object schema, which will
  // validate whatever is parsed from `req.rawBody`.
  if (isBodyLost(req, type, raw !== undefined && validator?.rejects('bytes') === true)) {
    if (raw !== undefined) return raw
    if (contentLengthOf(req) === 0) return NO_BYTES
    throw consumedBodyError(owner, 'has left nothing of it in req.body')
  }
  const file = divertedFiles(req).find((name) => validator?.wantsFile(name))
  if (file !== undefined && raw === undefined) {
    throw consumedBodyError(owner, `has taken away the file '${file}', which the schema names`)
  }
  return file !== undefined || parser ? raw : undefined
}

/**
 * Converts the result of `leftToParse` to decompressed bytes. Also returns the media type, with its
 * charset corrected to match those bytes.
 */
export async function asBytes(
  req: Req,
  left: Unparsed,
  type: MediaType,
  limit: number,
): Promise<[Buffer, MediaType]> {
  if (typeof left === 'string') {
    // The string is re-encoded as UTF-8, so the request's charset no longer applies, except to the
    // percent-escapes of a URL-encoded form.
    const charset = kindOfBody(type) === 'urlencoded' ? type.parameters.charset : undefined
    return [
      Buffer.from(left),
      { ...type, parameters: { ...type.parameters, charset: charset ?? 'utf-8' } },
    ]
  }
  // Middleware may or may not have decompressed the body, and leaves `Content-Encoding` set either
  // way. If the size differs from `Content-Length`, assume that the bytes are already decompressed.
  // Otherwise try to decompress them, and use them as they are if they turn out not to be
  // compressed.
  const bytes = toBytes(left)
  const coding = (contentLengthOf(req) ?? bytes.length) === bytes.length && codingOf(req)
  if (!coding) return [bytes, type]
  const orUninflated = (error: HttpError): Buffer | Promise<never> =>
    error.status === 400 ? bytes : Promise.reject(error)
  return [await inflate(bytes, coding, limit).catch(orUninflated), type]
}

function isUnparsed(body: unknown): body is Unparsed {
  return typeof body === 'string' || body instanceof Uint8Array
}

/**
 * Whether a string in `req.body` is the result of parsing a JSON body such as `"hi"`, rather than
 * JSON text still to be parsed. A parsed string has lost its quotes and escapes, so it is
 * recognized by a `Content-Length` that is large enough to include them.
 */
function isJsonString(req: ReadReq, type: MediaType): boolean {
  const { body, headers } = req
  if (typeof body !== 'string' || kindOfBody(type) !== 'json') return false
  if (headers['content-encoding'] || /^utf-?(?:16|32)/i.test(type.parameters.charset ?? ''))
    return false
  return Buffer.byteLength(JSON.stringify(body)) <= (contentLengthOf(req) ?? 0)
}

/**
 * Whether middleware consumed the body without leaving its content in `req.body`. Always false for
 * a mock request that isn't a stream, since `req.body` is all that it has.
 */
function isBodyLost(req: ReadReq, type: MediaType, distrustsEmpty: boolean): boolean {
  const { body } = req
  const isEmpty = body === undefined || (isPlainObject(body) && Object.keys(body).length === 0)
  if (!isEmpty || !(req instanceof Readable)) return false
  const kind = kindOfBody(type)
  if (kind === 'multipart') {
    // `req.body` is rightly empty if the form had only files. Middleware then sets `req.files`, or,
    // in `multer`'s case, leaves a `req.body` with no prototype.
    const hasNoFields = 'files' in req || (body !== undefined && !Object.getPrototypeOf(body))
    return 'fields' in req || !hasNoFields
  }
  if (body === undefined || req._body === true) return body === undefined
  if ((kind !== 'json' && kind !== 'urlencoded') || 'fields' in req || distrustsEmpty) return true
  // The client may really have sent `{}`. But Express 4 (recognized by `req.param`) has parsers
  // that set `req.body` to `{}` without reading anything, and `_body`, which they set when they do
  // read, isn't set here. So in Express 4, treat the body as lost if it was long enough to contain
  // a field.
  const shortestWithField = kind === 'json' ? '{"a":1}' : 'a=1'
  return (
    'param' in req &&
    !req.headers['content-encoding'] &&
    (contentLengthOf(req) ?? 0) >= shortestWithField.length
  )
}

/** The names of uploads that middleware put in `req.file` or `req.files`, not in `req.body`. */
function divertedFiles({ file, files, body }: ReadReq): string[] {
  const listed = [file, ...(Array.isArray(files) ? files : [])].map((one) => one?.fieldname)
  return [...listed, ...(isPlainObject(files) ? Object.keys(files) : [])].filter(
    (name) => typeof name === 'string' && !Object.hasOwn(Object(body), name),
  )
}

/**
 * Creates the error for a body that middleware has made unusable. The fault is the app's and not
 * the client's, so this is a plain `Error`, and the client sees only a 500.
 */
function consumedBodyError(owner: string, what: string): Error {
  return new Error(
    `Middleware has read the body before ${owner}, and ${what}. Keep that middleware off this ` +
      "route, or have it leave the body's bytes in req.rawBody.",
  )
}
