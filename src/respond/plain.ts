import { Buffer } from 'node:buffer'
import { toJson } from '../formats/json.js'
import type { Res } from '../http/message.js'
import { varyOf } from '../negotiate/request-headers.js'
import type { Kind } from '../values/kind.js'
import type { SendContext } from './context.js'
import { isUnwrapped } from './watch.js'

/**
 * Sends JSON, or a route's document, on a response that nobody has touched, and says whether it
 * did. That is most answers, and none of the other rules of sending can apply to them.
 */
export function sendPlain(context: SendContext, value: unknown, kind: Kind): boolean {
  const { req, res, settings, negotiated } = context
  const offer = negotiated?.offer ?? settings.types
  const type = negotiated?.type ?? (offer.types.length === 1 ? offer.types[0] : undefined)
  if (type === undefined || type.isRange || settings.etag || !isUntouched(res)) return false
  // The one condition that needs no validator.
  if (req.headers['if-none-match'] === '*') return false

  let body: string
  if (type.syntax !== 'application/json') {
    if (typeof value !== 'string' || !negotiated || offer.formats.length > 1) return false
    body = value
  } else {
    if (kind !== 'data' || settings.dialect.usesHostJson || context.serializerFor(type))
      return false
    body = toJson(value)
  }
  const length = `${Buffer.byteLength(body)}`
  const Vary = varyOf(res)
  if (Vary === undefined)
    res.writeHead(200, { 'Content-Type': type.header, 'Content-Length': length })
  else res.writeHead(200, { 'Content-Type': type.header, 'Content-Length': length, Vary })
  res.end(body)
  return true
}

function isUntouched(res: Res): boolean {
  if (!isUnwrapped(res) || res.headersSent || res.statusCode !== 200 || res.statusMessage)
    return false
  return res.getHeaderNames().length === 0
}
