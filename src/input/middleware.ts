// What is left of a body that earlier middleware, or the host, has read.
import { Readable } from 'node:stream'
import type { Req } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { HttpError } from '../values/error.js'
import { toBytes } from '../values/kind.js'
import { codingOf, inflate, lengthOf, NO_BYTES } from './bytes.js'
import { isPlainObject } from './fields.js'
import { sortOfBody, type BodyFormat } from './parsers.js'
import type { InputValidator } from './validator.js'

export interface ReadReq extends Req {
  body?: unknown
  rawBody?: unknown
  /** How Express 4's parsers say that the body has been read. */
  _body?: boolean
  /** Where `multer`, `express-fileupload` and `express-formidable` put what they take. */
  file?: unknown
  files?: unknown
  fields?: unknown
}

type Unparsed = string | Uint8Array

/** Not by `req.body`, which Express 4's parsers set to `{}` without reading. */
export function hasBeenRead(req: ReadReq): boolean {
  // Node itself reads a cancelled HTTP/2 request to its end.
  if (req.aborted) return false
  return req._body === true || req.readableEnded !== false || req.readableDidRead
}

/**
 * The bytes or text that are yet to be parsed for a route. There are none where `req.body` will do.
 * It throws if neither has what the route needs.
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
    throw takenAway(owner, 'has spoilt its files by decoding them as text')
  }

  // A sanitiser may have emptied the body, so the bytes go past it only to a schema of fields.
  if (isBodyLost(req, type, raw !== undefined && validator?.rejects('bytes') === true)) {
    if (raw !== undefined) return raw
    if (lengthOf(req) === 0) return NO_BYTES
    throw takenAway(owner, 'has left nothing of it in req.body')
  }
  const file = takenFiles(req).find((name) => validator?.wantsFile(name))
  if (file !== undefined && raw === undefined) {
    throw takenAway(owner, `has taken away the file '${file}', which the schema names`)
  }
  return file !== undefined || parser ? raw : undefined
}

/** What was left as inflated bytes, with the type that is true of those. */
export async function asBytes(
  req: Req,
  left: Unparsed,
  type: MediaType,
  limit: number,
): Promise<[Buffer, MediaType]> {
  if (typeof left === 'string') {
    // It is no longer in the charset that it came in, though a form's escapes still are.
    const charset = sortOfBody(type) === 'urlencoded' ? type.parameters.charset : undefined
    return [
      Buffer.from(left),
      { ...type, parameters: { ...type.parameters, charset: charset ?? 'utf-8' } },
    ]
  }
  // Some middleware inflates what it reads and some doesn't, and none changes the header.
  const bytes = toBytes(left)
  const coding = (lengthOf(req) ?? bytes.length) === bytes.length && codingOf(req)
  if (!coding) return [bytes, type]
  const orAsItIs = (error: HttpError): Buffer | Promise<never> =>
    error.status === 400 ? bytes : Promise.reject(error)
  return [await inflate(bytes, coding, limit).catch(orAsItIs), type]
}

function isUnparsed(body: unknown): body is Unparsed {
  return typeof body === 'string' || body instanceof Uint8Array
}

/** Whether `req.body` is a string that was parsed from JSON, and so was sent with its quotes. */
function isJsonString(req: ReadReq, type: MediaType): boolean {
  const { body, headers } = req
  if (typeof body !== 'string' || sortOfBody(type) !== 'json') return false
  if (headers['content-encoding'] || /^utf-?(?:16|32)/i.test(type.parameters.charset ?? ''))
    return false
  return Buffer.byteLength(JSON.stringify(body)) <= (lengthOf(req) ?? 0)
}

/** Whether `req.body` has nothing of what was sent. A unit test's request has only that. */
function isBodyLost(req: ReadReq, type: MediaType, distrustsEmpty: boolean): boolean {
  const { body } = req
  const isEmpty = body === undefined || (isPlainObject(body) && Object.keys(body).length === 0)
  if (!isEmpty || !(req instanceof Readable)) return false
  const sort = sortOfBody(type)
  if (sort === 'multipart') {
    // It may have had only files. `multer` then leaves an object with no prototype.
    const hasNoFields = 'files' in req || (body !== undefined && !Object.getPrototypeOf(body))
    return 'fields' in req || !hasNoFields
  }
  if (body === undefined || req._body === true) return body === undefined
  if ((sort !== 'json' && sort !== 'urlencoded') || 'fields' in req || distrustsEmpty) return true
  // `{}` may be what was sent. But Express 4, known by its `req.param`, would have set `_body`.
  const shortestWithField = sort === 'json' ? '{"a":1}' : 'a=1'
  return (
    'param' in req &&
    !req.headers['content-encoding'] &&
    (lengthOf(req) ?? 0) >= shortestWithField.length
  )
}

/** The names of the fields whose files were put elsewhere than in `req.body`. */
function takenFiles({ file, files, body }: ReadReq): string[] {
  const listed = [file, ...(Array.isArray(files) ? files : [])].map((one) => one?.fieldname)
  return [...listed, ...(isPlainObject(files) ? Object.keys(files) : [])].filter(
    (name) => typeof name === 'string' && !Object.hasOwn(Object(body), name),
  )
}

/** A fault of the app's, so it is no `HttpError`, and the client sees only a 500. */
function takenAway(owner: string, what: string): Error {
  return new Error(
    `Middleware has read the body before ${owner}, and ${what}. Keep that middleware off this ` +
      "route, or have it leave the body's bytes in req.rawBody.",
  )
}
