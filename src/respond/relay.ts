import type { Res } from '../http/message.js'
import { addHeader, HOP_BY_HOP } from './headers.js'

/** Headers about the other server, or the way to it. */
const NOT_OURS = [...HOP_BY_HOP, 'alt-svc', 'proxy-authenticate', 'proxy-authorization', 'trailer']

/** Headers that are true only of the bytes as they were sent. */
const OF_CODED_BYTES = [
  'accept-ranges',
  'content-digest',
  'content-encoding',
  'content-length',
  'content-md5',
  'digest',
  'repr-digest',
]

/** `fetch` reads control characters that Node refuses to write. */
const UNWRITABLE = /[^\t -~\x80-\xff]/

/** Copies a fetch `Response`'s status, and those of its headers that are true of our response. */
export function relayHead(res: Res, response: Response): void {
  if (response.type === 'error') throw new TypeError('Response.error() has no status to send')
  if (response.bodyUsed) throw new TypeError('The body of this Response has already been read')

  const isDecoded = wasDecoded(response)
  const left = [
    ...NOT_OURS,
    ...listOf(response, 'connection'),
    ...(isDecoded ? OF_CODED_BYTES : []),
  ]
  for (const [name, value] of response.headers) {
    if (left.includes(name) || UNWRITABLE.test(value)) continue
    const isStrongTag = name === 'etag' && !value.startsWith('W/')
    addHeader(res, name, isDecoded && isStrongTag ? `W/${value}` : value)
  }
  res.statusCode = response.status
}

/** `fetch` decodes the codings that it knows, and leaves the headers as they were. */
function wasDecoded(response: Response): boolean {
  const codings = listOf(response, 'content-encoding')
  return response.url !== '' && codings.length > 0 && codings.every(isKnownToFetch)
}

function isKnownToFetch(coding: string): boolean {
  if (coding !== 'zstd') return /^(?:gzip|x-gzip|deflate|br)$/.test(coding)
  return 'zstd' in process.versions && Number.parseInt(process.versions.undici ?? '') >= 7
}

function listOf(response: Response, header: string): string[] {
  const value = response.headers.get(header) ?? ''
  return value.toLowerCase().match(/[^\s,]+/g) ?? []
}
