// Writes a response's status line and headers.
import { validateHeaderValue, type OutgoingHttpHeaders } from 'node:http'
import { shared } from '../copies/shared.js'
import { isUnwrapped } from '../host/watch.js'
import type { Req, Res } from '../http/message.js'
import { checkStatus, CONTENTLESS } from '../http/syntax.js'
import { VARY, varyOf, type NegotiatedReq } from '../negotiate/request-headers.js'
import { isFresh } from './conditional/conditions.js'
import type { SendContext } from './context.js'
import { addFileExtension } from './disposition.js'
import { fixHeadersForHttp2 } from './headers.js'

/**
 * The responses whose status was explicitly set to 200, as opposed to Node's default of 200. An
 * empty response such as `reply(null)` normally gets status 204, but these keep their 200.
 */
export const explicit200 = shared('explicit200', () => new WeakSet<Res>())

/**
 * Finalizes the status and headers for a body with this `Content-Type` and length. Returns whether
 * the caller should send the body. If the response must have no body (HEAD, 204, 205, 304), ends
 * the response and returns `false`.
 */
export function writeHead(
  { req, res, download }: Pick<SendContext, 'req' | 'res' | 'download'>,
  type: string | undefined,
  length: number | undefined,
): boolean {
  if (download && type) addFileExtension(res, download, type)
  // Validate the status first: once `res.writeHead` has thrown, the response can no longer be used
  // to send an error.
  if (res.statusCode !== 200) checkStatus(res.statusCode, 200, 999, 'res.statusCode')
  if (req.httpVersionMajor >= 2) fixHeadersForHttp2(res)
  else if (res.statusMessage) validateHeaderValue('statusMessage', res.statusMessage)
  const status = isFresh(req, res) ? 304 : res.statusCode
  const hasContent = !CONTENTLESS.includes(status)

  const headers: OutgoingHttpHeaders = {}
  if (hasContent) {
    if (type !== undefined) headers['Content-Type'] = type
    if (length !== undefined) headers['Content-Length'] = `${length}`
  } else {
    res.removeHeader('Content-Type')
    res.removeHeader('Content-Length')
    if (status === 205) headers['Content-Length'] = '0'
  }
  if (!hasContent || length !== undefined) {
    const names = res.getHeaderNames()
    if (names.includes('transfer-encoding')) res.removeHeader('Transfer-Encoding')
    if (names.includes('trailer')) res.removeHeader('Trailer')
  }
  if ((req as NegotiatedReq)[VARY]) headers.Vary = varyOf(req, res)

  if (isUnwrapped(res)) res.writeHead(status, headers)
  else setStatusAndHeaders(res, status, headers)

  if (hasContent && !isHead(req, res)) return true
  res.end()
  return false
}

/**
 * Whether the client sent a HEAD request. Prefers Node's own flags to `req.method`, which
 * middleware may have changed.
 */
export function isHead(
  req: Req,
  res: Res & { _hasBody?: boolean; stream?: { headRequest?: boolean } },
): boolean {
  if (res._hasBody !== undefined) return !res._hasBody
  return res.stream?.headRequest ?? req.method === 'HEAD'
}

/**
 * Sets the status and headers without calling `res.writeHead`. Middleware that wraps `res.write` or
 * `res.end` expects that it can still change headers, as it can with Express's `res.send`.
 */
function setStatusAndHeaders(res: Res, status: number, headers: OutgoingHttpHeaders): void {
  res.statusCode = status
  for (const name in headers) res.setHeader(name, headers[name]!)
}
