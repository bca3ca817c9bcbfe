// `bodyLimit` on a route that has no `body`, whose handler reads `req` as a stream.
import { Readable } from 'node:stream'
import { discardUpload, failUpload } from '../host/uploads.js'
import { lengthOf, tooLarge } from '../input/bytes.js'
import { bytesSent, isReadByOthers } from '../input/reading.js'
import type { SendContext, SetupStep } from '../respond/context.js'

/** How long a handler that was told of the failed read has to respond, before the router does. */
const GRACE_MS = 1000

export function streamedLimit(limit: number): SetupStep {
  return (context) => {
    const { req, res } = context
    if (!(req instanceof Readable)) return undefined
    // Middleware that has read the whole body has a limit of its own.
    if (isReadByOthers(req) && req.complete && req.readableLength === 0) return undefined
    const known = lengthOf(req) ?? bytesSent(req)?.length ?? req.readableLength
    if (known <= limit) return lengthOf(req) === undefined ? countBytes(context, limit) : undefined
    discardUpload(req, res)
    return tooLarge(limit)
  }
}

/** Fails the read at the first chunk past the limit, for as long as the request is in the route. */
function countBytes(context: SendContext, limit: number): () => void {
  const { req, res } = context
  let size = req.readableLength
  let isInRoute = true

  function fail(): void {
    const error = tooLarge(limit)
    // `req.pipe(file)` and `req.on('end', …)` hear of no error, so their handler would wait for ever.
    const delay = req.listenerCount('error') > 0 ? GRACE_MS : 0
    discardUpload(req, res)
    failUpload(req, error)
    setTimeout(() => isInRoute && !res.writableEnded && context.interrupt!(error), delay).unref()
  }

  const { push } = req
  req.push = (chunk: Buffer | null) => {
    if (chunk === null || size > limit || !isInRoute) return push.call(req, chunk)
    size += chunk.length
    if (size <= limit) return push.call(req, chunk)
    fail()
    return true
  }
  return () => (isInRoute = false)
}
