import { constants } from 'node:buffer'
import type { Req } from '../http/message.js'
import { HttpError, clientError } from '../values/error.js'

export const NO_BYTES = Buffer.alloc(0)

export function tooLarge(limit: number, how: string = ''): HttpError {
  return clientError(413, `The body is larger than ${limit} bytes${how}, which is the limit`)
}

/** The request's `Content-Length`, which some hosts give as a number. */
export function lengthOf(req: Req): number | undefined {
  const length = req.headers?.['content-length']
  return length === undefined ? undefined : Number(length)
}

/** Reads a request's body as it was sent, and calls back once. Past `limit`, it fails with `overLimit()`. */
export function readBytes(
  req: Req,
  limit: number,
  overLimit: () => Error,
  done: (result: Buffer | Error) => void,
): void {
  const promised = lengthOf(req) ?? Infinity
  if (promised > limit && promised !== Infinity) return done(overLimit())
  let bytes: Buffer = NO_BYTES
  let size = 0

  // One buffer that doubles: a list would cost a hundred bytes for each byte sent by itself.
  function onData(given: Buffer | string): void {
    const chunk = typeof given === 'string' ? Buffer.from(given, req.readableEncoding!) : given
    const needed = size + chunk.length
    if (needed > limit) return finish(overLimit())
    if (size === 0) {
      bytes = chunk
    } else {
      if (needed > bytes.length)
        bytes = grown(bytes, Math.max(needed, Math.min(2 * needed, limit, promised)))
      chunk.copy(bytes, size)
    }
    size = needed
  }
  // An HTTP/2 request that is cancelled ends as if it were whole.
  function onEnd(): void {
    if (req.aborted || (size < promised && promised !== Infinity)) onClose()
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
  // Zeroed, since the handler may get at all of it through `.buffer`.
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

/** The body's content coding, if it has one. One that we can't undo is a 415. */
export function codingOf(req: Req): string | undefined {
  const coding = req.headers['content-encoding']?.trim().toLowerCase()
  if (!coding || coding === 'identity') return undefined
  if (INFLATERS.has(coding)) return coding
  const taken = 'gzip, deflate, br'
  throw clientError(
    415,
    `The Content-Encoding '${coding}' is not supported. Use one of: ${taken}`,
    {
      headers: { 'Accept-Encoding': taken },
    },
  )
}

/** It gives up at the limit, so a small body can't grow into a large one in memory. */
export async function inflate(bytes: Buffer, coding: string, limit: number): Promise<Buffer> {
  const zlib = await import('node:zlib')
  // Some clients leave out the wrapper that HTTP's `deflate` asks for.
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
