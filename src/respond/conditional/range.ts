import type { Req, Res } from '../../http/message.js'
import { withoutStack } from '../../values/error.js'
import { ConditionFailed, isFresh } from './conditions.js'
import { listsTag, timeOf } from './validators.js'

/** A list may have empty members. */
const ONE_RANGE = /^bytes=[\s,]*(?:(\d+)-(\d*)|-(\d+))[\s,]*$/i

/**
 * Offers ranges of a body of this size. If the request asks for one, it makes the response a 206,
 * and gives the offsets to slice at.
 */
export function offerRanges(
  req: Req,
  res: Res,
  size: number,
): [start: number, end: number] | undefined {
  const isAnothers = res.hasHeader('accept-ranges') || res.hasHeader('content-encoding')
  if (res.statusCode !== 200 || isAnothers) return undefined
  res.setHeader('Accept-Ranges', 'bytes')

  const asked = req.method === 'GET' ? ONE_RANGE.exec(req.headers?.range ?? '') : null
  if (!asked || isFresh(req, res) || !isSameAsBefore(req, res)) return undefined
  const [, first, last, suffix] = asked
  // A range that runs backwards is invalid, and no range can say "all of nothing".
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
  // The offsets are of these very bytes, so `compression` and proxies must leave them alone.
  const directives = [res.getHeader('cache-control') ?? []].flat()
  if (!/\bno-transform\b/i.test(directives.join())) {
    res.setHeader('Cache-Control', [...directives, 'no-transform'].join(', '))
  }
  return [start, end]
}

/** Whether the parts that the client has are of this same body, as far as `If-Range` asks. */
function isSameAsBefore({ headers }: Req, res: Res): boolean {
  const condition = headers['if-range'] as string | undefined
  if (condition === undefined) return true
  const time = timeOf(condition)
  if (!Number.isNaN(time)) return time === timeOf(res.getHeader('last-modified'))
  return res.hasHeader('etag') && listsTag(condition, [String(res.getHeader('etag'))], 'strong')
}
