// Sends responses whose whole body is already in memory.
import { Buffer } from 'node:buffer'
import { isGetOrHead } from '../http/message.js'
import { offerRanges } from './conditional/range.js'
import { hasValidator } from './conditional/validators.js'
import type { ResponseBody, SendContext } from './context.js'
import { isHead, writeHead } from './head.js'

export function sendBody(context: SendContext, type: string, body: ResponseBody): void {
  if (context.settings.etag) setBodyEtag(context, type, body)
  if (writeHead(context, type, Buffer.byteLength(body))) context.res.end(body)
}

/**
 * Sends bytes. `Range` is supported only if the response has a validator (`ETag` or
 * `Last-Modified`), since a client could otherwise combine ranges from different versions of the
 * body.
 */
export function sendBytes(context: SendContext, type: string, bytes: Buffer): void {
  const { req, res } = context
  if (context.settings.etag) setBodyEtag(context, type, bytes)
  const range = hasValidator(res) ? offerRanges(req, res, bytes.length) : undefined
  sendBody(context, type, range ? bytes.subarray(...range) : bytes)
}

/**
 * Sends a response with no body, and normally sets `Content-Length: 0`. If `mayStandForBody` is
 * true and the request is a HEAD, `Content-Length` is left as it is, set or not, since the headers
 * may describe a body that a GET would return.
 */
export function sendNothing(context: SendContext, mayStandForBody: boolean): void {
  const { req, res } = context
  const length = isHead(req, res) && mayStandForBody ? undefined : 0
  if (writeHead(context, undefined, length)) res.end()
}

/**
 * Sets an `ETag` on a GET or HEAD response that has none. The hash covers the `Content-Type` as
 * well as the body, since two formats can produce the same bytes.
 */
export function setBodyEtag({ req, res }: SendContext, type: string, body: ResponseBody): void {
  if (!isGetOrHead(req) || res.hasHeader('etag')) return
  // Load `node:crypto` on demand, since it is slow to load and few routers use `etag`.
  const { createHash } = process.getBuiltinModule('node:crypto')
  const hash = createHash('sha256').update(`${type}\n`).update(body).digest('base64url')
  res.setHeader('ETag', `"${hash.slice(0, 27)}"`)
}
