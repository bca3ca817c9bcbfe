import { validateHeaderValue, type OutgoingHttpHeaders } from 'node:http'
import { shared } from '../copies/shared.js'
import { isUnwrapped } from '../host/watch.js'
import type { Req, Res } from '../http/message.js'
import { checkStatus, CONTENTLESS } from '../http/syntax.js'
import { VARY, varyOf, type NegotiatedReq } from '../negotiate/request-headers.js'
import { isFresh } from './conditional/conditions.js'
import type { SendContext } from './context.js'
import { completeName } from './disposition.js'
import { fitHttp2 } from './headers.js'

/**
 * The responses whose status of 200 was chosen, and is not just Node's default. `reply(null)` turns only
 * the default into 204.
 */
export const explicit200 = shared('explicit200', () => new WeakSet<Res>())

/**
 * Settles the status and headers for a body of this type and length, and says whether to send the
 * body. Where not (HEAD, 204, 205, 304), the response has been ended.
 */
export function writeHead(
  { req, res, download }: Pick<SendContext, 'req' | 'res' | 'download'>,
  type: string | undefined,
  length: number | undefined,
): boolean {
  if (download && type) completeName(res, download, type)
  // Checked first, because a `writeHead` that throws leaves the response unfit for an error page.
  if (res.statusCode !== 200) checkStatus(res.statusCode, 200, 999, 'res.statusCode')
  if (req.httpVersionMajor >= 2) fitHttp2(res)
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
  else leaveHeadOpen(res, status, headers)

  if (hasContent && !isHead(req, res)) return true
  res.end()
  return false
}

/** By the method that the client sent, which middleware may since have changed on `req`. */
export function isHead(
  req: Req,
  res: Res & { _hasBody?: boolean; stream?: { headRequest?: boolean } },
): boolean {
  if (res._hasBody !== undefined) return !res._hasBody
  return res.stream?.headRequest ?? req.method === 'HEAD'
}

/** Middleware that wraps `write` or `end` counts on changing the head, as it can under `res.send`. */
function leaveHeadOpen(res: Res, status: number, headers: OutgoingHttpHeaders): void {
  res.statusCode = status
  for (const name in headers) res.setHeader(name, headers[name]!)
}
