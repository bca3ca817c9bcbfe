import zlib from 'node:zlib'
import type { Res } from './exchange.js'
import { setHeaders } from './head.js'

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

/** The codings that `fetch` decodes, leaving the headers as they were. */
const DECODED = new Set(['gzip', 'x-gzip', 'deflate', 'br'])
if ('createZstdDecompress' in zlib && Number.parseInt(process.versions.undici ?? '') >= 7) {
  DECODED.add('zstd')
}

/** Copies a fetch `Response`'s status, and those of its headers that are true of our response. */
export function relayHead(res: Res, response: Response): void {
  if (response.type === 'error') throw new TypeError('Response.error() has no status to send')
  if (response.bodyUsed) throw new TypeError('The body of this Response has already been read')

  const left = new Set([...HOP_BY_HOP, ...listOf(response, 'connection')])
  const codings = listOf(response, 'content-encoding')
  if (response.url !== '' && codings.length > 0 && codings.every((name) => DECODED.has(name))) {
    left.add('content-encoding').add('content-length')
  }
  const kept = [...response.headers].filter(([name]) => !left.has(name))
  setHeaders(res, kept)
  res.statusCode = response.status
}

function listOf(response: Response, header: string): string[] {
  const value = response.headers.get(header) ?? ''
  return value.toLowerCase().match(/[^\s,]+/g) ?? []
}
