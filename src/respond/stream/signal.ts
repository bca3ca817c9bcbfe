import { whenClosed } from '../../host/connection.js'
import { setTemporarily } from '../../host/intercept.js'
import type { SendContext } from '../context.js'
import { isHead } from '../head.js'
import { endedEarly } from './feeds.js'

/**
 * Gives `req.signal`, which aborts when the client goes or the server closes. That is the only way to end a generator
 * that is waiting for its next event. Node has its own only from version 24.
 */
export function addSignal({ req, res }: Pick<SendContext, 'req' | 'res'>): void {
  // Middleware's, or that of a route before this one.
  if (Object.hasOwn(req, 'signal')) return
  const controller = new AbortController()
  setTemporarily(req, 'signal', controller.signal)
  whenClosed(req, res, () => {
    // The answer to HEAD ends with its feed unread.
    if (!res.writableEnded || isHead(req, res) || endedEarly.has(res)) controller.abort()
  })
}
