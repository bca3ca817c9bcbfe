import { Buffer } from 'node:buffer'
import { isRead } from '../http/message.js'
import { offerRanges } from './conditional/range.js'
import { hasValidator } from './conditional/validators.js'
import type { Body, SendContext } from './context.js'
import { isHead, writeHead } from './head.js'

export function sendBody(context: SendContext, type: string, body: Body): void {
  if (context.settings.etag) tagBody(context, type, body)
  if (writeHead(context, type, Buffer.byteLength(body))) context.res.end(body)
}

/** Without a validator, two ranges might come from different bodies. */
export function sendBytes(context: SendContext, type: string, bytes: Buffer): void {
  const { req, res } = context
  if (context.settings.etag) tagBody(context, type, bytes)
  const range = hasValidator(res) ? offerRanges(req, res, bytes.length) : undefined
  sendBody(context, type, range ? bytes.subarray(...range) : bytes)
}

/** The answer to HEAD may stand for a body that was never made, of a length given or unknown. */
export function sendNothing(context: SendContext, mayStandForBody: boolean): void {
  const { req, res } = context
  const length = isHead(req, res) && mayStandForBody ? undefined : 0
  if (writeHead(context, undefined, length)) res.end()
}

/** The type is hashed too, since two formats can give the same bytes. */
export function tagBody({ req, res }: SendContext, type: string, body: Body): void {
  if (!isRead(req) || res.hasHeader('etag')) return
  // Not imported, since few routers hash anything and it is slow to load.
  const { createHash } = process.getBuiltinModule('node:crypto')
  const hash = createHash('sha256').update(`${type}\n`).update(body).digest('base64url')
  res.setHeader('ETag', `"${hash.slice(0, 27)}"`)
}
