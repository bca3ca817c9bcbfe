// Lets the router handle a CONNECT request like any other, although Node treats it as a tunnel.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { intercept } from '../host/intercept.js'
import { isFraming } from '../http/syntax.js'

/**
 * Rebuilds a CONNECT request's request line and headers with `verb` as the method, so that Node can
 * parse it again as an ordinary request. Omits the framing headers (`Content-Length` and
 * `Transfer-Encoding`), since a CONNECT request has no body.
 */
export function connectRequestHead(req: IncomingMessage, verb: string): Buffer {
  let head = `${verb} ${req.url!.startsWith('/') ? req.url : '/'} HTTP/${req.httpVersion}\r\n`
  for (let i = 0; i < req.rawHeaders.length; i += 2) {
    const name = req.rawHeaders[i]!
    if (!isFraming(name)) head += `${name}: ${req.rawHeaders[i + 1]}\r\n`
  }
  return Buffer.from(`${head}\r\n`, 'latin1')
}

/**
 * Wraps `res.writeHead` to remove `Content-Length` and `Transfer-Encoding` from a 2xx response,
 * whichever code sends it. RFC 9110 forbids those headers on a successful response to CONNECT.
 */
export function omitFramingOnSuccess(res: ServerResponse): void {
  intercept(res, 'writeHead', (writeHead, status: number, ...rest: unknown[]) => {
    if (status < 200 || status > 299) return writeHead(status, ...rest)
    // `removeHeader` also stops Node from adding these two headers itself.
    res.removeHeader('Content-Length')
    res.removeHeader('Transfer-Encoding')
    return writeHead(status, ...rest.map(withoutFraming))
  })
}

function withoutFraming(headers: unknown): unknown {
  if (Array.isArray(headers)) {
    const flat = Array.isArray(headers[0]) ? headers.flat() : headers
    return flat.filter((_, i) => !isFraming(flat[i - (i % 2)]))
  }
  if (typeof headers !== 'object' || headers === null) return headers
  const fields = Object.entries(headers as OutgoingHttpHeaders)
  return Object.fromEntries(fields.filter(([name]) => !isFraming(name)))
}
