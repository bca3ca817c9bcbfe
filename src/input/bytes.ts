// Reads a request body into a Buffer and decompresses it, within a size limit.
import { constants } from 'node:buffer'
import type { Req } from '../http/message.js'
import { HttpError, clientError } from '../values/error.js'

export const NO_BYTES = Buffer.alloc(0)

export function tooLarge(limit: number, how: string = ''): HttpError {
  return clientError(413, `The body is larger than ${limit} bytes${how}, which is the limit`)
}

/**
 * The request's `Content-Length` as a number. Node gives the header as a string, but some hosting
 * platforms give it as a number.
 */
export function contentLengthOf(req: Req): number | undefined {
  const length = req.headers?.['content-length']
  return length === undefined ? undefined : Number(length)
}

/**
 * Reads a request's body without decompressing it, and calls `done` once with the bytes or an
 * error. If the body exceeds `limit` bytes, the error is the one that `overLimit` returns.
 */
export function readBytes(
  req: Req,
  limit: number,
  overLimit: () => Error,
  done: (result: Buffer | Error) => void,
): void {
  const declared = contentLengthOf(req) ?? Infinity
  if (declared > limit && declared !== Infinity) return done(overLimit())
  let bytes: Buffer = NO_BYTES
  let size = 0

  // Copy chunks into one buffer that doubles in size. An array of chunks would use about a hundred
  // bytes of memory per byte if the client sent one byte at a time.
  function onData(given: Buffer | string): void {
    const chunk = typeof given === 'string' ? Buffer.from(given, req.readableEncoding!) : given
    const needed = size + chunk.length
    if (needed > limit) return finish(overLimit())
    if (size === 0) {
      bytes = chunk
    } else {
      if (needed > bytes.length)
        bytes = grown(bytes, Math.max(needed, Math.min(2 * needed, limit, declared)))
      chunk.copy(bytes, size)
    }
    size = needed
  }
  // A cancelled HTTP/2 request still emits 'end', so check that the body is complete.
  function onEnd(): void {
    if (req.aborted || (size < declared && declared !== Infinity)) onClose()
    else finish(size === bytes.length ? bytes : bytes.subarray(0, size))
  }
  function onClose(): void {
    finish(clientError(400, `The body was cut short after ${size} bytes`))
  }
  function finish(result: Buffer | Error): void {
    req.off('data', onData).off('end', onEnd).off('close', onClose)
    done(result)
  }

  if (req.destroyed || req.aborted) return onClose()
  req.on('data', onData).on('end', onEnd).on('close', onClose).resume()
}

function grown(bytes: Buffer, length: number): Buffer {
  // Don't use `allocUnsafe`: it leaves old memory contents in the unused part, which the route's
  // handler could read through `.buffer`.
  const larger = Buffer.alloc(length)
  bytes.copy(larger)
  return larger
}

const INFLATERS = new Map<string, 'gunzip' | 'inflate' | 'brotliDecompress'>([
  ['gzip', 'gunzip'],
  ['x-gzip', 'gunzip'],
  ['deflate', 'inflate'],
  ['br', 'brotliDecompress'],
])

/** The request's `Content-Encoding`, if it has one. Throws a 415 if it is unsupported. */
export function codingOf(req: Req): string | undefined {
  const coding = req.headers['content-encoding']?.trim().toLowerCase()
  if (!coding || coding === 'identity') return undefined
  if (INFLATERS.has(coding)) return coding
  const supported = 'gzip, deflate, br'
  throw clientError(
    415,
    `The Content-Encoding '${coding}' is not supported. Use one of: ${supported}`,
    {
      headers: { 'Accept-Encoding': supported },
    },
  )
}

/** Decompresses a body. Stops with a 413 at `limit` bytes, which guards against zip bombs. */
export async function inflate(bytes: Buffer, coding: string, limit: number): Promise<Buffer> {
  const zlib = await import('node:zlib')
  // HTTP's `deflate` requires a zlib header, but some clients leave the header out, and their data
  // needs `inflateRaw`.
  const isBare = coding === 'deflate' && (bytes[0]! & 0x0f) !== 8
  const undo = zlib[isBare ? 'inflateRaw' : INFLATERS.get(coding)!] as typeof zlib.gunzip
  return new Promise((resolve, reject) => {
    undo(bytes, { maxOutputLength: Math.min(limit, constants.MAX_LENGTH) }, (error, inflated) => {
      if (!error) resolve(inflated)
      else if (error.name === 'RangeError') reject(tooLarge(limit, ' once inflated'))
      else reject(clientError(400, `The body is not valid ${coding}: ${error.message}`))
    })
  })
}
