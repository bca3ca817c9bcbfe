// Reads and parses a request body. The result is cached on the request, so the stream is read only
// once, even if several routes handle the request.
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
  /** The body before decompression, kept for middleware that calls `req.pipe` later. */
  sent: Buffer | undefined
  parsed: { readonly by: Parser | BodyFormat; readonly body: ParsedBody } | undefined
}

export interface BodyReq extends ReadReq {
  stream?: Http2Stream
  [READING]?: Reading
}

/** A parsed body that has not been validated yet. */
export interface ParsedBody {
  readonly value: unknown
  /**
   * The fields of a form body. They keep details that are lost in `value`, such as which multipart
   * parts were sent as JSON.
   */
  readonly fields?: Fields | undefined
  readonly mayHoldBytes?: boolean
  /** Frees `value` and `fields`. They are parsed again from the bytes if they are read later. */
  release?(): void
}

/**
 * If a body has more bytes than this, its parsed value is freed after validation. A parsed body
 * uses up to twenty times the body's size in memory, and most of that may be fields that the schema
 * strips.
 */
const LARGE_BODY = 64 * 1024

/**
 * Makes a `ParsedBody` whose parsed value can be freed, and is parsed again on demand. While a slow
 * handler runs, a large unvalidated body then stays in memory only as bytes.
 */
function reparsable(parseBytes: () => ParsedBody): ParsedBody {
  let parsed: ParsedBody | undefined = parseBytes()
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

/** The body before decompression, if an earlier route has read it. */
export function bytesSent(req: BodyReq): Buffer | undefined {
  return req[READING]?.sent
}

export function hasBody(req: BodyReq): boolean {
  // A mock request in a unit test isn't a stream, and has `req.body` set directly.
  if (!(req instanceof Readable)) return true
  if (req.httpVersionMajor >= 2)
    return !req.stream!.endAfterHeaders || 'content-length' in req.headers
  return (
    req.headers['content-length'] !== undefined || req.headers['transfer-encoding'] !== undefined
  )
}

/** Reads and decompresses the body. Later calls for the same request return the same promise. */
export function readInflated(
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

export function parseBody(
  req: BodyReq,
  bytes: Buffer,
  type: MediaType,
  format: BodyFormat,
  limit: number,
): ParsedBody | Promise<ParsedBody> {
  // Check the size again: an earlier route or middleware may have read the body with a higher
  // limit.
  if (bytes.length > limit) throw tooLarge(limit)
  req.rawBody ??= bytes
  const reading = req[READING]
  // Reuse the body that an earlier route parsed only if the same custom parser or `BodyFormat`
  // object produced it. This also keeps two installed copies of this package apart: each has its
  // own `BodyFormat` objects, and can't read the form fields that the other copy has parsed.
  const { parser: by = format, produces } = format
  if (reading?.parsed?.by === by) return reading.parsed.body

  function bodyOf(value: unknown): ParsedBody {
    const fields = produces === 'fields' ? (value as Fields) : undefined
    return { value: fields ? recordOf(fields) : value, fields, mayHoldBytes: produces === 'data' }
  }
  function keep(body: ParsedBody): ParsedBody {
    if (reading) reading.parsed = { by, body }
    return body
  }
  // A custom parser may be async or have side effects, so its result is never released and
  // reparsed.
  if (format.parser || bytes.length <= LARGE_BODY)
    return then(format.parse(bytes, type, req), (value) => keep(bodyOf(value)))
  return keep(reparsable(() => bodyOf(format.parse(bytes, type, req))))
}

/** Restores the unvalidated `req.body`, for the routes and middleware that run after this route. */
export function restoreUnvalidatedBody(req: BodyReq, body: ParsedBody): void {
  try {
    req.body = body.value
  } catch {
    // `body.value` parses a large body again, which can throw if the handler has overwritten the
    // bytes of `req.rawBody`.
    req.body = undefined
  }
  const sent = bytesSent(req)
  // `multer` and proxies call `req.pipe` without checking whether the stream has been read, so
  // replay the body to them.
  if (sent) req.pipe = (destination, options) => Readable.from([sent]).pipe(destination, options)
}
