import type { Http2Stream } from 'node:http2'
import { Readable } from 'node:stream'
import { unsupportedType, type Consumes } from '../negotiate/consumes.js'
import { parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import type { Exchange, Preparation, Undo } from '../respond/exchange.js'
import { HttpError } from '../values/http-error.js'
import { then } from '../values/kind.js'
import type { Res } from '../values/message.js'
import { codingOf, inflate, lengthOf, NO_BYTES, readBytes, tooLarge } from './bytes.js'
import type { Checker } from './checker.js'
import { discardUpload } from './discard.js'
import { fieldsIn, recordOf, type Fields } from './fields.js'
import { checkStructure } from './json.js'
import { asBytes, isRead, leftToParse, type ReadReq } from './middleware.js'
import { formatOf, MIB, type BodyFormat, type Parser } from './parsers.js'

export interface BodyOptions {
  /** There is none for `body: true`. */
  readonly checker: Checker | undefined
  /** If it has this, that has let the request's type in. */
  readonly consumes: Consumes | undefined
  readonly limit: number | undefined
  readonly owner: string
}

const READING = Symbol('reading')

/** A body that we read. That happens only once, however many routes ask for it. */
interface Reading {
  readonly inflated: Promise<Buffer>
  /** As it came, for middleware that pipes the request later. */
  sent?: Buffer
  parsed?: { readonly by: Parser | undefined; readonly body: Body }
}

interface BodyReq extends ReadReq {
  stream?: Http2Stream
  [READING]?: Reading
}

interface BodyExchange extends Exchange {
  readonly req: BodyReq
  parserFor(type: MediaType): Parser | undefined
}

/** A body before its check. */
interface Body {
  readonly value: unknown
  /** A form's, with what `value` doesn't show of them. */
  readonly fields?: Fields | undefined
  readonly mayHoldBytes?: boolean
}

const JSON_TYPES = ['application/json', 'application/*+json']

/** Puts the checked body in `req.body`. Whatever comes after the route finds it unchecked. */
export function bodyReader(options: BodyOptions): (exchange: BodyExchange) => Undo | Promise<Undo> {
  const { checker, limit } = options
  return (exchange) =>
    then(bodyOf(exchange, options), (body) => {
      const { req } = exchange
      req.body = body.value
      const undo = (): void => leave(req, body.value)
      if (!checker) return undo
      const { value, fields, mayHoldBytes = false } = body
      const checking = fields
        ? checker.checkForm(fields, limit ?? MIB)
        : checker.checkData(value, mayHoldBytes)
      return then(checking, (result) => {
        req.body = checker.outputOf(result)
        return undo
      })
    })
}

/** Lets a client read its answer even if that comes before its upload, and closes the connection. */
export const lingering: Preparation = ({ req, res }) => {
  if (res.shouldKeepAlive === false) res.once('prefinish', () => discardUpload(req, res))
}

function bodyOf(exchange: BodyExchange, options: BodyOptions): Body | Promise<Body> {
  const { req, res } = exchange
  const header = req.headers?.['content-type']
  const type = header === undefined ? undefined : (parseHeaderType(header) ?? undefined)
  // Another site can make a browser post a form or text, but not JSON.
  if (type === undefined || (!options.consumes && type.syntax !== 'application/json')) {
    // axios and Java label a request that has no body as a form.
    if (header !== undefined && (type === undefined || formatOf(type).gives !== 'fields')) {
      throw unsupportedType(req, JSON_TYPES)
    }
    return emptyBodyOf(req, res)
  }
  if (!hasBody(req)) return noBody(req)

  const format = formatOf(type, exchange.parserFor(type))
  const limit = options.limit ?? format.limit
  if (isReadByOthers(req)) return bodyOfMiddleware(exchange, options, type, format, limit)
  refuseUnparsed(exchange, options, type, format)
  return read(req, res, limit, () => tooLarge(limit)).then((bytes) => {
    refuseUnparsed(exchange, options, type, format, bytes)
    return parse(req, bytes, type, format, limit)
  })
}

/** What middleware has parsed is checked as it is. What it has only read, we parse if need be. */
function bodyOfMiddleware(
  exchange: BodyExchange,
  options: BodyOptions,
  type: MediaType,
  format: BodyFormat,
  limit: number,
): Body | Promise<Body> {
  const { req } = exchange
  // `express.json()` makes `{}` of an empty body.
  if (lengthOf(req) === 0 && type.syntax === 'application/json') return noBody(req)
  const left = leftToParse(req, type, format, options)
  if (left === undefined) return parsedBody(req, formatOf(type).gives === 'fields')
  refuseUnparsed(exchange, options, type, format, left)
  return asBytes(req, left, type, limit).then(([bytes, as]) => parse(req, bytes, as, format, limit))
}

function parsedBody(req: BodyReq, isForm: boolean): Body {
  // `express-fileupload` makes no `req.body` where there are only files.
  const value = isForm ? (req.body ?? {}) : req.body
  if (Buffer.isBuffer(value)) req.rawBody ??= value
  checkStructure(value, 'the body')
  const hasFields = isForm && typeof value === 'object' && !ArrayBuffer.isView(value)
  return { value, fields: hasFields ? fieldsIn(value!) : undefined }
}

function isReadByOthers(req: BodyReq): boolean {
  return req[READING] === undefined && isRead(req)
}

function hasBody(req: BodyReq): boolean {
  // A unit test's request is no stream, and simply has its body.
  if (!(req instanceof Readable)) return true
  if (req.httpVersionMajor >= 2)
    return !req.stream!.endAfterHeaders || 'content-length' in req.headers
  return (
    req.headers['content-length'] !== undefined || req.headers['transfer-encoding'] !== undefined
  )
}

function noBody(req: BodyReq): Body {
  req.rawBody ??= NO_BYTES
  return { value: undefined }
}

/** A request with no type, or one that the route doesn't take, may only be empty. */
function emptyBodyOf(req: BodyReq, res: Res): Body | Promise<Body> {
  const length = lengthOf(req)
  if (!hasBody(req) || length === 0) return noBody(req)
  const refusal = (): HttpError => unsupportedType(req, JSON_TYPES)
  const isUntyped = req.headers?.['content-type'] === undefined
  if (isUntyped && !(req instanceof Readable)) return parsedBody(req, false)
  if (length !== undefined || isReadByOthers(req)) throw refusal()
  return read(req, res, 0, refusal).then((bytes) => {
    if (bytes.length > 0) throw refusal()
    return noBody(req)
  })
}

/** A schema would take bytes for an object, and walk millions of keys or find none of its own. */
function refuseUnparsed(
  exchange: BodyExchange,
  { checker, consumes }: BodyOptions,
  type: MediaType,
  { gives }: BodyFormat,
  body?: unknown,
): void {
  if (
    (gives !== 'text' && gives !== 'bytes') ||
    !checker?.nests ||
    !checker.refuses(gives, gives === 'bytes' ? body : undefined)
  )
    return
  const parsed = [...new Set([...PARSED_TYPES, ...consumes!.types])].filter((text) => {
    const other = parseHeaderType(text)!
    return (
      consumes!.matches(text) &&
      !/text|bytes/.test(formatOf(other, exchange.parserFor(other)).gives)
    )
  })
  if (parsed.length > 0) throw unsupportedType(exchange.req, parsed)
  throw new HttpError(
    415,
    `This route takes fields or a list, and has no parser for ${type.essence}`,
  )
}

const PARSED_TYPES = [
  'application/json',
  'application/x-www-form-urlencoded',
  'multipart/form-data',
]

/** Gives the inflated body. */
function read(req: BodyReq, res: Res, limit: number, overLimit: () => Error): Promise<Buffer> {
  if (req[READING]) return req[READING].inflated
  const coding = codingOf(req)
  function inflated(sent: Buffer): Buffer | Promise<Buffer> {
    req[READING]!.sent = sent
    return coding && sent.length > 0 ? inflate(sent, coding, limit) : sent
  }
  function refuse(error: unknown): never {
    discardUpload(req, res)
    throw error
  }
  req._body = true
  req[READING] = { inflated: readBytes(req, limit, overLimit).then(inflated, refuse) }
  return req[READING].inflated
}

function parse(
  req: BodyReq,
  bytes: Buffer,
  type: MediaType,
  format: BodyFormat,
  limit: number,
): Body | Promise<Body> {
  // An earlier route, or middleware, may have read it under a higher limit.
  if (bytes.length > limit) throw tooLarge(limit)
  req.rawBody ??= bytes
  const reading = req[READING]
  const { parser, gives } = format
  if (reading?.parsed && reading.parsed.by === parser) return reading.parsed.body
  return then(format.parse(bytes, type, req), (value) => {
    const fields = gives === 'fields' ? (value as Fields) : undefined
    const body = {
      value: fields ? recordOf(fields) : value,
      fields,
      mayHoldBytes: gives === 'data',
    }
    if (reading) reading.parsed = { by: parser, body }
    return body
  })
}

function leave(req: BodyReq, unchecked: unknown): void {
  req.body = unchecked
  const sent = req[READING]?.sent
  // `multer` and proxies don't ask whether the body has been read, so they get it again.
  if (sent) req.pipe = (destination, options) => Readable.from([sent]).pipe(destination, options)
}
