import { validateHeaderValue, type OutgoingHttpHeaders } from 'node:http'
import fresh from 'fresh'
import vary from 'vary'
import type { ReplyOptions } from '../values/reply.js'
import { checkStatus } from '../values/status.js'
import type { Req, Res } from './exchange.js'
import { varyOf } from './vary.js'

/** Sets headers. `Vary` and `Set-Cookie` add to what middleware has set; the others replace it. */
export function setHeaders(res: Res, headers: ReplyOptions['headers'] | [string, string][]): void {
  if (!headers) return
  const fields = Symbol.iterator in headers ? headers : Object.entries(headers)
  for (const [name, value] of fields) {
    if (value === undefined) continue
    const key = name.toLowerCase()
    const present = res.getHeader(key)
    if (key === 'vary') vary(res, String(value))
    else if (key === 'set-cookie' && present)
      res.setHeader(name, [present, value].flat().map(String))
    else res.setHeader(name, value)
  }
}

/**
 * Writes the status and headers for a body of this type and length, and says whether to send the
 * body. Where not (HEAD, 204, 205, 304), the response has been ended.
 */
export function writeHead(
  req: Req,
  res: Res,
  type: string | undefined,
  length: number | undefined,
): boolean {
  // Checked first, because a `writeHead` that throws leaves the response unfit for an error page.
  checkStatus(res.statusCode, 200, 599, 'res.statusCode')
  if (req.httpVersionMajor < 2 && res.statusMessage) {
    validateHeaderValue('statusMessage', res.statusMessage)
  }
  const status = isFresh(req, res) ? 304 : res.statusCode
  const hasContent = status !== 204 && status !== 205 && status !== 304

  const headers: OutgoingHttpHeaders = {}
  if (hasContent) {
    if (type !== undefined) headers['Content-Type'] = type
    if (length !== undefined) headers['Content-Length'] = `${length}`
  } else {
    res.removeHeader('Content-Type')
    res.removeHeader('Content-Length')
    if (status === 205) headers['Content-Length'] = '0'
  }
  if ((!hasContent || length !== undefined) && res.hasHeader('transfer-encoding')) {
    res.removeHeader('Transfer-Encoding')
  }
  const varies = varyOf(res)
  if (varies !== undefined) headers.Vary = varies
  res.writeHead(status, headers)

  if (hasContent && req.method !== 'HEAD') return true
  res.end()
  return false
}

export function isRead(req: Req): boolean {
  return req.method === 'GET' || req.method === 'HEAD'
}

function isFresh(req: Req, res: Res): boolean {
  const { headers } = req
  if (headers['if-none-match'] === undefined && headers['if-modified-since'] === undefined) {
    return false
  }
  const validators = {
    etag: res.getHeader('etag'),
    'last-modified': res.getHeader('last-modified'),
  }
  return res.statusCode < 300 && isRead(req) && fresh(headers, validators)
}
