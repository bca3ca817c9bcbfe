import type { Req, Res } from '../../http/message.js'
import { withoutStack } from '../../values/error.js'
import { ConditionFailed, isFresh } from './conditions.js'
import { listsTag, parseHttpDate } from './validators.js'

/** A `Range` header with exactly one range. HTTP lists may have empty elements: `bytes=,0-9,`. */
const ONE_RANGE = /^bytes=[\s,]*(?:(\d+)-(\d*)|-(\d+))[\s,]*$/i

/**
 * Sets `Accept-Ranges` for a body of `size` bytes. If the request asks for a single range, makes
 * the response a 206 and returns the offsets to send (`end` is exclusive). Throws a 416 if the
 * range is outside the body.
 */
export function offerRanges(
  req: Req,
  res: Res,
  size: number,
): [start: number, end: number] | undefined {
  const isHandledElsewhere = res.hasHeader('accept-ranges') || res.hasHeader('content-encoding')
  if (res.statusCode !== 200 || isHandledElsewhere) return undefined
  res.setHeader('Accept-Ranges', 'bytes')

  const asked = req.method === 'GET' ? ONE_RANGE.exec(req.headers?.range ?? '') : null
  if (!asked || isFresh(req, res) || !passesIfRange(req, res)) return undefined
  const [, first, last, suffix] = asked
  // Send the whole body if the range is invalid because it ends before it starts, or if it asks for
  // the last bytes of an empty body, which `Content-Range` can't express.
  if (Number(last || Infinity) < Number(first) || (size === 0 && Number(suffix) > 0))
    return undefined
  const start = suffix ? Math.max(size - Number(suffix), 0) : Number(first)
  const end = last ? Math.min(Number(last) + 1, size) : size
  if (start >= size) {
    const headers = { 'Content-Range': `bytes */${size}` }
    const message = `The range is outside the ${size} bytes that there are`
    throw withoutStack(() => new ConditionFailed(416, message, { headers }))
  }

  res.statusCode = 206
  res.setHeader('Content-Range', `bytes ${start}-${end - 1}/${size}`)
  // The offsets refer to the uncompressed bytes, so add `no-transform` to stop proxies and the
  // `compression` middleware from changing the body.
  const directives = [res.getHeader('cache-control') ?? []].flat()
  if (!/\bno-transform\b/i.test(directives.join())) {
    res.setHeader('Cache-Control', [...directives, 'no-transform'].join(', '))
  }
  return [start, end]
}

/** Whether `If-Range` is absent, or matches the response's `Last-Modified` or `ETag`. */
function passesIfRange({ headers }: Req, res: Res): boolean {
  const condition = headers['if-range'] as string | undefined
  if (condition === undefined) return true
  const time = parseHttpDate(condition)
  if (!Number.isNaN(time)) return time === parseHttpDate(res.getHeader('last-modified'))
  return res.hasHeader('etag') && listsTag(condition, [String(res.getHeader('etag'))], 'strong')
}
