import type { Http2Stream } from 'node:http2'
import { Readable } from 'node:stream'
import { unsupportedType } from '../negotiate/consumes.js'
import { parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import type { Preparation } from '../respond/exchange.js'
import type { Req, Res } from '../values/message.js'
import { codingOf, inflate, readBytes, tooLarge } from './bytes.js'
import { then, type Checker } from './checker.js'
import { discardUpload } from './discard.js'
import { fieldsIn } from './fields.js'
import { checkStructure } from './json.js'
import { parserFor } from './parsers.js'

export interface BodyOptions {
  /** There is none for `body: true`. */
  readonly checker: Checker | undefined
  /** Whether `consumes` has let the request's type in. */
  readonly isConsumed: boolean
  readonly limit: number | undefined
}

const READING = Symbol('reading')

interface BodyReq extends Req {
  body?: unknown
  /** How Express 4's parsers say that the body has been read. */
  _body?: boolean
  stream?: Http2Stream
  [READING]?: { outcome: Promise<unknown>; bytes: Buffer | undefined }
}

const JSON_TYPES = ['application/json', 'application/*+json']

/** Puts the checked body in `req.body`. Whatever comes after the route finds it unchecked. */
export function bodyReader({ checker, isConsumed, limit }: BodyOptions): Preparation {
  return ({ req, res }: { req: BodyReq; res: Res }) => {
    const header = req.headers?.['content-type']
    const type = header === undefined ? undefined : (parseHeaderType(header) ?? undefined)
    // Another site can make a browser post a form or text, but not JSON.
    if (!isConsumed && header !== undefined && type?.syntax !== 'application/json') {
      throw unsupportedType(req, JSON_TYPES)
    }

    function check(body: unknown): (() => void) | Promise<() => void> {
      req.body = body
      const undo = (): void => leave(req, body)
      if (!checker) return undo
      const isFields = type !== undefined && parserFor(type).isForm && isRecord(body)
      const result = isFields ? checker.checkText(fieldsIn(body), 'form') : checker.check(body)
      return then(result, (settled) => ((req.body = checker.outputOf(settled)), undo))
    }
    if (!hasBody(req)) return check(undefined)
    if (req[READING] === undefined && isRead(req)) return check(bodyOfMiddleware(req, type))
    return (req[READING]?.outcome ?? read(req, res, type, limit)).then(check)
  }
}

/** Lets a client read its answer even if that comes before its upload, and closes the connection. */
export const lingering: Preparation = ({ req, res }) => {
  if (res.shouldKeepAlive === false) res.once('prefinish', () => discardUpload(req, res))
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

/** Not by `req.body`, which Express 4's parsers set to `{}` without reading. */
function isRead(req: BodyReq): boolean {
  // Node itself reads a cancelled HTTP/2 request to its end.
  if (req.aborted) return false
  return req._body === true || req.readableEnded !== false || req.readableDidRead
}

function bodyOfMiddleware(req: BodyReq, type: MediaType | undefined): unknown {
  const isEmpty = req.headers?.['content-length'] === '0'
  if (type === undefined && req instanceof Readable && !isEmpty)
    throw unsupportedType(req, JSON_TYPES)
  // `express.json()` makes `{}` of an empty body.
  if (isEmpty && (type === undefined || type.syntax === 'application/json')) return undefined
  checkStructure(req.body)
  return req.body
}

function read(
  req: BodyReq,
  res: Res,
  type: MediaType | undefined,
  given: number | undefined,
): Promise<unknown> {
  const parser = type && parserFor(type)
  // Without a type, only an empty body is taken.
  const limit = parser ? (given ?? parser.limit) : 0
  const overLimit = (): Error => (parser ? tooLarge(limit) : unsupportedType(req, JSON_TYPES))
  const coding = codingOf(req)

  function parse(bytes: Buffer): unknown {
    reading.bytes = bytes
    if (!coding || bytes.length === 0) return parser?.parse(bytes, type!)
    return inflate(bytes, coding, limit).then((inflated) => parser!.parse(inflated, type!))
  }
  function refuse(error: unknown): never {
    discardUpload(req, res)
    throw error
  }
  const reading: BodyReq[typeof READING] & {} = {
    outcome: readBytes(req, limit, overLimit).then(parse, refuse),
    bytes: undefined,
  }
  req._body = true
  return (req[READING] = reading).outcome
}

function leave(req: BodyReq, unchecked: unknown): void {
  req.body = unchecked
  const bytes = req[READING]?.bytes
  // `multer` and proxies don't ask whether the body has been read, so they get it again.
  if (bytes) req.pipe = (destination, options) => Readable.from([bytes]).pipe(destination, options)
}

function isRecord(body: unknown): body is object {
  return typeof body === 'object' && body !== null && !ArrayBuffer.isView(body)
}
