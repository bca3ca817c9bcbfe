import encodeUrl from 'encodeurl'
import vary from 'vary'
import type { Res } from '../http/message.js'
import { isToken } from '../http/syntax.js'
import type { HeaderFields } from '../values/reply.js'
import { encodeDisposition } from './disposition.js'

/** Headers that are about one connection. HTTP/2 forbids them, and no relay passes them on. */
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

/** Sets the headers of a reply or an error, in the spelling that HTTP needs. */
export function setHeaders(res: Res, headers: unknown): void {
  for (const [name, value] of fieldsOf(headers)) {
    addHeader(
      res,
      name,
      Array.isArray(value) ? value.map((one) => String(encode(name, one))) : encode(name, value),
    )
  }
}

/** The headers that have a value, from an object or from anything like `Headers`. */
export function fieldsOf(headers: unknown): [name: string, value: unknown][] {
  if (typeof headers !== 'object' || headers === null) return []
  // `Object.entries` takes several times as long.
  const fields: [string, unknown][] =
    Symbol.iterator in headers
      ? [...(headers as Headers)]
      : Object.keys(headers).map((name) => [name, (headers as HeaderFields)[name]])
  return fields.filter(([, value]) => value != null)
}

/** `Vary` and `Set-Cookie` add to what middleware has set; the others replace it. */
export function addHeader(res: Res, name: string, value: string | number | string[]): void {
  const key = name.toLowerCase()
  // Node would warn of it.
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

function encode(name: string, value: unknown): string | number {
  if (typeof value === 'number') return value
  if (value instanceof Date) return value.toUTCString()
  const text = String(value)
  if (!/[^\0-\x7f]/.test(text)) return text
  const key = name.toLowerCase()
  if (key === 'content-disposition') return encodeDisposition(text)
  const holdsUrl = key === 'location' || key === 'content-location' || key === 'link'
  return holdsUrl || NOT_LATIN_1.test(text) ? text.replace(NOT_ASCII, encodeUrl) : text
}

/** Takes out what HTTP/2 would refuse, and so reset the stream for. */
export function fitHttp2(res: Res): void {
  for (const [name, value] of Object.entries(res.getHeaders())) {
    if (HOP_BY_HOP.includes(name)) res.removeHeader(name)
    else if (name.startsWith(':') || name === 'set-cookie') continue
    else if (typeof value !== 'number') res.setHeader(name, [value].flat().join(', ').trim())
  }
}
