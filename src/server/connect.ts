import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { intercept } from '../host/intercept.js'
import { isFraming } from '../http/syntax.js'

/** A CONNECT request's head as Node parsed it, less the framing of a body that it can't have. */
export function connectHead(req: IncomingMessage, verb: string): Buffer {
  let head = `${verb} ${req.url!.startsWith('/') ? req.url : '/'} HTTP/${req.httpVersion}\r\n`
  for (let i = 0; i < req.rawHeaders.length; i += 2) {
    const name = req.rawHeaders[i]!
    if (!isFraming(name)) head += `${name}: ${req.rawHeaders[i + 1]}\r\n`
  }
  return Buffer.from(`${head}\r\n`, 'latin1')
}

/** RFC 9110 forbids framing headers on a 2xx answer to CONNECT, whoever sends it. */
export function omitFramingOnSuccess(res: ServerResponse): void {
  intercept(res, 'writeHead', (writeHead, status: number, ...rest: unknown[]) => {
    if (status < 200 || status > 299) return writeHead(status, ...rest)
    // Removing them also stops Node from adding its own.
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
