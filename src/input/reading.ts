// A body that we read and parse. That happens only once, however many routes ask for it.
import type { Http2Stream } from 'node:http2'
import { Readable } from 'node:stream'
import { sharedKey } from '../copies/shared.js'
import { discardUpload } from '../host/uploads.js'
import type { Res } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import { then } from '../values/then.js'
import { codingOf, inflate, readBytes, tooLarge } from './bytes.js'
import { recordOf, type Fields } from './fields.js'
import { hasBeenRead, type ReadReq } from './middleware.js'
import type { BodyFormat, Parser } from './parsers.js'

const READING = Symbol.for(sharedKey('reading'))

interface Reading {
  readonly inflated: Promise<Buffer>
  /** As it came, for middleware that pipes the request later. */
  sent: Buffer | undefined
  parsed: { readonly by: Parser | BodyFormat; readonly body: Body } | undefined
}

export interface BodyReq extends ReadReq {
  stream?: Http2Stream
  [READING]?: Reading
}

/** A body before its check. */
export interface Body {
  readonly value: unknown
  /** A form's, with what `value` doesn't show of them. */
  readonly fields?: Fields | undefined
  readonly mayHoldBytes?: boolean
  /** Lets go of `value` and `fields` until they are next read. */
  release?(): void
}

/** Parsed, a body takes up to twenty times its size, and most of that may be fields that the schema drops. */
const LARGE_BODY = 64 * 1024

/** A large body in a built-in format. A handler may be slow, so only the bytes are kept while it runs. */
function reparsable(parseBytes: () => Body): Body {
  let parsed: Body | undefined = parseBytes()
  return {
    get value() {
      return (parsed ??= parseBytes()).value
    },
    get fields() {
      return (parsed ??= parseBytes()).fields
    },
    release: () => (parsed = undefined),
  }
}

export function isReadByOthers(req: BodyReq): boolean {
  return req[READING] === undefined && hasBeenRead(req)
}

/** The body as it was sent, if an earlier route has read it. */
export function bytesSent(req: BodyReq): Buffer | undefined {
  return req[READING]?.sent
}

export function hasBody(req: BodyReq): boolean {
  // A unit test's request is no stream, and simply has its body.
  if (!(req instanceof Readable)) return true
  if (req.httpVersionMajor >= 2)
    return !req.stream!.endAfterHeaders || 'content-length' in req.headers
  return (
    req.headers['content-length'] !== undefined || req.headers['transfer-encoding'] !== undefined
  )
}

/** Gives the inflated body. */
export function read(
  req: BodyReq,
  res: Res,
  limit: number,
  overLimit: () => Error,
): Promise<Buffer> {
  if (req[READING]) return req[READING].inflated
  const coding = codingOf(req)
  req._body = true
  const inflated = new Promise<Buffer>((resolve, reject) => {
    readBytes(req, limit, overLimit, (result) => {
      if (result instanceof Error) {
        discardUpload(req, res)
        return reject(result)
      }
      req[READING]!.sent = result
      resolve(coding && result.length > 0 ? inflate(result, coding, limit) : result)
    })
  })
  req[READING] = { inflated, sent: undefined, parsed: undefined }
  return inflated
}

export function parse(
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
  // Each copy of the package has its own built-in formats, and can't read another's form fields.
  const { parser: by = format, gives } = format
  if (reading?.parsed?.by === by) return reading.parsed.body

  function bodyOf(value: unknown): Body {
    const fields = gives === 'fields' ? (value as Fields) : undefined
    return { value: fields ? recordOf(fields) : value, fields, mayHoldBytes: gives === 'data' }
  }
  function keep(body: Body): Body {
    if (reading) reading.parsed = { by, body }
    return body
  }
  // A user's parser may be async or have effects, so it runs only once.
  if (format.parser || bytes.length <= LARGE_BODY)
    return then(format.parse(bytes, type, req), (value) => keep(bodyOf(value)))
  return keep(reparsable(() => bodyOf(format.parse(bytes, type, req))))
}

/** Puts back the unchecked body, for what comes after the route. */
export function leave(req: BodyReq, body: Body): void {
  try {
    req.body = body.value
  } catch {
    // A large body is parsed again here, and the handler may have wiped `req.rawBody`.
    req.body = undefined
  }
  const sent = bytesSent(req)
  // `multer` and proxies don't ask whether the body has been read, so they get it again.
  if (sent) req.pipe = (destination, options) => Readable.from([sent]).pipe(destination, options)
}
