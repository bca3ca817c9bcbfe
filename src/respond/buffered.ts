import { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import { endWith } from './end.js'
import type { Body, Exchange } from './exchange.js'
import { isRead, writeHead } from './head.js'

export function sendBody({ req, res, settings }: Exchange, type: string, body: Body): void {
  if (settings.etag && isRead(req) && !res.hasHeader('etag')) res.setHeader('ETag', tag(type, body))
  if (writeHead(req, res, type, Buffer.byteLength(body))) endWith(res, body)
}

export function sendNothing({ req, res }: Exchange): void {
  // The answer to HEAD may give the length of a body that the handler never made.
  const length = req.method === 'HEAD' && res.hasHeader('content-length') ? undefined : 0
  if (writeHead(req, res, undefined, length)) res.end()
}

/** The type is hashed too, since two formats can give the same bytes. */
function tag(type: string, body: Body): string {
  return `"${createHash('sha256').update(`${type}\n`).update(body).digest('base64url').slice(0, 27)}"`
}
