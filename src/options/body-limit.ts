// The `bodyLimit` option. A route with `body` passes the limit to its reader. On a route without one,
// whose handler reads `req` as a stream, the step here enforces it.
import { Readable } from 'node:stream'
import { Dispatch } from '../dispatch/dispatch.js'
import type { SetupStep } from '../dispatch/steps.js'
import { intercept } from '../host/intercept.js'
import { discardUpload, failUpload } from '../host/uploads.js'
import { lengthOf, tooLarge } from '../input/bytes.js'
import { bytesSent, isReadByOthers } from '../input/reading.js'
import { expecting, isCount, type RouteOption } from './option.js'

export const bodyLimitOption: RouteOption = {
  name: 'bodyLimit',
  alsoOn: 'createRouter',
  validate: expecting(
    (limit) => isCount(limit) || limit === Infinity,
    'a number of bytes',
    'bodyLimit: 5_000_000',
  ),
  // Only a route's own limit applies to a stream: a group's or a router's is meant for parsed bodies.
  apply: ({ options: { body }, ownOptions: { bodyLimit } }) =>
    body || bodyLimit === undefined ? undefined : { beforeHandler: streamedLimit(bodyLimit) },
}

/** How long a handler that was told of the failed read has to respond, before the router does. */
const GRACE_MS = 1000

function streamedLimit(limit: number): SetupStep {
  return (dispatch) => {
    const { req, res } = dispatch
    if (!(req instanceof Readable)) return undefined
    // Middleware that has read the whole body has a limit of its own.
    if (isReadByOthers(req) && req.complete && req.readableLength === 0) return undefined
    const known = lengthOf(req) ?? bytesSent(req)?.length ?? req.readableLength
    if (known <= limit) return lengthOf(req) === undefined ? countBytes(dispatch, limit) : undefined
    discardUpload(req, res)
    return tooLarge(limit)
  }
}

/** Fails the read at the first chunk past the limit, for as long as the request is in the route. */
function countBytes(dispatch: Dispatch, limit: number): () => void {
  const { req, res } = dispatch
  let size = req.readableLength
  let isInRoute = true

  function fail(): void {
    const error = tooLarge(limit)
    // `req.pipe(file)` and `req.on('end', …)` hear of no error, so their handler would wait for ever.
    const delay = req.listenerCount('error') > 0 ? GRACE_MS : 0
    discardUpload(req, res)
    failUpload(req, error)
    setTimeout(() => isInRoute && !res.writableEnded && dispatch.interrupt(error), delay).unref()
  }

  intercept(req, 'push', (push, chunk: Buffer | null) => {
    if (chunk === null || size > limit || !isInRoute) return push(chunk)
    size += chunk.length
    if (size <= limit) return push(chunk)
    fail()
    return true
  })
  return () => (isInRoute = false)
}
