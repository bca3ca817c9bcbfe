// Forwards the status and headers of a fetch `Response` that a handler returned.
import type { Res } from '../http/message.js'
import { addHeader, HOP_BY_HOP } from './headers.js'

/** Headers that describe the upstream server or the connection to it, and so aren't forwarded. */
const UPSTREAM_HEADERS = [
  ...HOP_BY_HOP,
  'alt-svc',
  'proxy-authenticate',
  'proxy-authorization',
  'trailer',
]

/** Headers that describe the compressed body, and are wrong once `fetch` has decompressed it. */
const ENCODED_BODY_HEADERS = [
  'accept-ranges',
  'content-digest',
  'content-encoding',
  'content-length',
  'content-md5',
  'digest',
  'repr-digest',
]

/**
 * Matches control characters, which `fetch` accepts in a header value but `res.setHeader` rejects.
 * A header that contains one isn't forwarded.
 */
const UNWRITABLE = /[^\t -~\x80-\xff]/

/** Copies a fetch `Response`'s status to `res`, along with the headers that still apply. */
export function relayHead(res: Res, response: Response): void {
  if (response.type === 'error') throw new TypeError('Response.error() has no status to send')
  if (response.bodyUsed) throw new TypeError('The body of this Response has already been read')

  const isDecoded = wasDecoded(response)
  const omitted = [
    ...UPSTREAM_HEADERS,
    ...headerTokens(response, 'connection'),
    ...(isDecoded ? ENCODED_BODY_HEADERS : []),
  ]
  for (const [name, value] of response.headers) {
    if (omitted.includes(name) || UNWRITABLE.test(value)) continue
    const isStrongTag = name === 'etag' && !value.startsWith('W/')
    addHeader(res, name, isDecoded && isStrongTag ? `W/${value}` : value)
  }
  res.statusCode = response.status
}

/**
 * Whether `fetch` has decompressed the body. It does so for each `Content-Encoding` that it
 * supports, but leaves the headers unchanged. A `Response` with an empty `url` was constructed by
 * the app rather than fetched, so it was never decompressed.
 */
function wasDecoded(response: Response): boolean {
  const codings = headerTokens(response, 'content-encoding')
  return response.url !== '' && codings.length > 0 && codings.every(isKnownToFetch)
}

function isKnownToFetch(coding: string): boolean {
  if (coding !== 'zstd') return /^(?:gzip|x-gzip|deflate|br)$/.test(coding)
  return 'zstd' in process.versions && Number.parseInt(process.versions.undici ?? '') >= 7
}

function headerTokens(response: Response, header: string): string[] {
  const value = response.headers.get(header) ?? ''
  return value.toLowerCase().match(/[^\s,]+/g) ?? []
}
