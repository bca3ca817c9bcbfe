import { whenClosed } from '../../host/connection.js'
import { setTemporarily } from '../../host/intercept.js'
import type { SendContext } from '../context.js'
import { isHead } from '../head.js'
import { endedEarly } from './feeds.js'

/**
 * Sets `req.signal`, an `AbortSignal` that aborts when the client disconnects or the server shuts
 * down. A signal is the only way to stop a handler's async generator while it awaits its next
 * server-sent event. The router provides one because Node has its own `req.signal` only from
 * version 24.
 */
export function addSignal({ req, res }: Pick<SendContext, 'req' | 'res'>): void {
  // Keep a signal that middleware or an earlier route has set.
  if (Object.hasOwn(req, 'signal')) return
  const controller = new AbortController()
  setTemporarily(req, 'signal', controller.signal)
  whenClosed(req, res, () => {
    // Abort for a HEAD request too. Its response ends normally, but the handler's event stream is
    // never read, so whatever feeds that stream must still be told to stop.
    if (!res.writableEnded || isHead(req, res) || endedEarly.has(res)) controller.abort()
  })
}
