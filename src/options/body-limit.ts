// The `bodyLimit` option. On a route with the `body` option, the body reader enforces the limit.
// This file enforces it on other routes, whose handlers read `req` as a stream.
import { Readable } from 'node:stream'
import { Dispatch } from '../dispatch/dispatch.js'
import type { SetupStep } from '../dispatch/steps.js'
import { intercept } from '../host/intercept.js'
import { discardUpload, failUpload } from '../host/uploads.js'
import { contentLengthOf, tooLarge } from '../input/bytes.js'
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
  // Only a limit set on the route itself applies to a body that the handler streams. A limit that
  // is inherited from `router.with(…)` or `createRouter(…)` is meant for parsed bodies.
  apply: ({ options: { body }, ownOptions: { bodyLimit } }) =>
    body || bodyLimit === undefined ? undefined : { beforeHandler: streamedLimit(bodyLimit) },
}

/**
 * How long a handler has to respond to the `'error'` event on `req`, before the router raises the
 * 413 itself.
 */
const HANDLER_GRACE_MS = 1000

function streamedLimit(limit: number): SetupStep {
  return (dispatch) => {
    const { req, res } = dispatch
    if (!(req instanceof Readable)) return undefined
    // If earlier middleware has read the whole body, that middleware's own limit applies.
    if (isReadByOthers(req) && req.complete && req.readableLength === 0) return undefined
    const known = contentLengthOf(req) ?? bytesSent(req)?.length ?? req.readableLength
    if (known <= limit)
      return contentLengthOf(req) === undefined ? countBytes(dispatch, limit) : undefined
    discardUpload(req, res)
    return tooLarge(limit)
  }
}

/**
 * Counts the body's bytes as they arrive, and fails the request stream at the first chunk over the
 * limit. Returns a function that stops the counting when the request leaves the route.
 */
function countBytes(dispatch: Dispatch, limit: number): () => void {
  const { req, res } = dispatch
  let size = req.readableLength
  let isInRoute = true

  function fail(): void {
    const error = tooLarge(limit)
    // A handler that only uses `req.pipe(file)` or `req.on('end', …)` never sees the error and
    // would wait forever. So if `req` has no `'error'` listener, raise the 413 at once.
    const delay = req.listenerCount('error') > 0 ? HANDLER_GRACE_MS : 0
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
