import { whenClosed } from '../../host/connection.js'
import { setTemporarily } from '../../host/intercept.js'
import type { SendContext } from '../context.js'
import { isHead } from '../head.js'
import { endedEarly } from './feeds.js'

/**
 * Sets `req.signal`, an `AbortSignal` that aborts when the client disconnects or the server shuts
 * down. It is the only way to stop a generator that is waiting for its next event. Node has a
 * `req.signal` of its own only from version 24.
 */
export function addSignal({ req, res }: Pick<SendContext, 'req' | 'res'>): void {
  // Keep a signal that middleware or an earlier route has set.
  if (Object.hasOwn(req, 'signal')) return
  const controller = new AbortController()
  setTemporarily(req, 'signal', controller.signal)
  whenClosed(req, res, () => {
    // Abort for HEAD too: its response ends normally, but the event stream is never read.
    if (!res.writableEnded || isHead(req, res) || endedEarly.has(res)) controller.abort()
  })
}
