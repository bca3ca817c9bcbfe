import encodeUrl from 'encodeurl'
import vary from 'vary'
import type { Res } from '../http/message.js'
import { isToken } from '../http/syntax.js'
import type { HeaderFields } from '../values/reply.js'
import { encodeDisposition } from './disposition.js'

/**
 * Hop-by-hop headers, which apply to a single connection. HTTP/2 forbids them, and a proxy must not
 * forward them.
 */
export const HOP_BY_HOP = [
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
]

const NOT_ASCII = /[^\0-\x7f]+/g
const NOT_LATIN_1 = /[^\0-\xff]/

/** Sets the headers of a `reply` or an error, encoding dates and non-ASCII values for HTTP. */
export function setHeaders(res: Res, headers: unknown): void {
  for (const [name, value] of headerEntries(headers)) {
    addHeader(
      res,
      name,
      Array.isArray(value)
        ? value.map((one) => String(encodeHeaderValue(name, one)))
        : encodeHeaderValue(name, value),
    )
  }
}

/**
 * Returns the `[name, value]` pairs of a plain object or an iterable such as `Headers`, except
 * those whose value is `null` or `undefined`.
 */
export function headerEntries(headers: unknown): [name: string, value: unknown][] {
  if (typeof headers !== 'object' || headers === null) return []
  // `Object.keys` with `map` is several times faster than `Object.entries`.
  const fields: [string, unknown][] =
    Symbol.iterator in headers
      ? [...(headers as Headers)]
      : Object.keys(headers).map((name) => [name, (headers as HeaderFields)[name]])
  return fields.filter(([, value]) => value != null)
}

/**
 * Sets a header. `Vary` and `Set-Cookie` are appended to any existing value, and other headers
 * replace it.
 */
export function addHeader(res: Res, name: string, value: string | number | string[]): void {
  const key = name.toLowerCase()
  // HTTP/2 forbids the `Connection` header, and Node emits a warning if it is set.
  if (key === 'connection' && res.req?.httpVersionMajor >= 2) return
  if (key === 'vary') {
    const names = String(value)
      .split(/[\s,]+/)
      .filter(isToken)
    if (names.length > 0) vary(res, names)
  } else if (key === 'set-cookie' && res.hasHeader(key)) {
    res.setHeader(name, [res.getHeader(key), value].flat().map(String))
  } else {
    res.setHeader(name, value)
  }
}

function encodeHeaderValue(name: string, value: unknown): string | number {
  if (typeof value === 'number') return value
  if (value instanceof Date) return value.toUTCString()
  const text = String(value)
  if (!/[^\0-\x7f]/.test(text)) return text
  const key = name.toLowerCase()
  if (key === 'content-disposition') return encodeDisposition(text)
  const holdsUrl = key === 'location' || key === 'content-location' || key === 'link'
  return holdsUrl || NOT_LATIN_1.test(text) ? text.replace(NOT_ASCII, encodeUrl) : text
}

/**
 * Makes the headers valid for HTTP/2, where an invalid one resets the stream: removes hop-by-hop
 * headers, joins repeated values and trims whitespace.
 */
export function fixHeadersForHttp2(res: Res): void {
  for (const [name, value] of Object.entries(res.getHeaders())) {
    if (HOP_BY_HOP.includes(name)) res.removeHeader(name)
    else if (name.startsWith(':') || name === 'set-cookie') continue
    else if (typeof value !== 'number') res.setHeader(name, [value].flat().join(', ').trim())
  }
}
