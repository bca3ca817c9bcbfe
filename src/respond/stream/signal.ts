import { setTemporarily } from '../../http/message.js'
import { whenClosed } from '../connection.js'
import type { SetupStep } from '../context.js'
import { isHead } from '../head.js'

/**
 * Gives `req.signal`, which aborts when the client goes. That is the only way to end a generator
 * that is waiting for its next event. Node has its own only from version 24.
 */
export const addSignal: SetupStep = ({ req, res }) => {
  // Middleware's, or that of a route before this one.
  if (Object.hasOwn(req, 'signal')) return
  const controller = new AbortController()
  setTemporarily(req, 'signal', controller.signal)
  whenClosed(req, res, () => {
    // The answer to HEAD ends with its feed unread.
    if (!res.writableEnded || isHead(req, res)) controller.abort()
  })
}
