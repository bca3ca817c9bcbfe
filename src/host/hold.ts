import type { Res } from '../http/message.js'
import { intercept, setTemporarily } from './intercept.js'
import { snapshotHead, restoreHead } from './snapshot.js'

const WRITING_METHODS = ['json', 'jsonp', 'send', 'writeHead', 'flushHeaders', 'write', 'end']

/**
 * Makes a response look sent until `work` settles. This is used when the app has called
 * `res.json(value)`, and `value` must be validated asynchronously before it is sent. The app
 * believes that it has responded, and may go on to call `res.end()` or `next()`. So until `work`
 * settles, `headersSent` is true and writes are ignored. Afterwards, any change made meanwhile to
 * the status or headers is reverted.
 */
export function holdResponse(res: Res, work: Promise<unknown>): Promise<unknown> {
  if (res.headersSent) return work
  const head = snapshotHead(res)
  const release = setTemporarily(res, 'headersSent', true)
  let isHeld = true
  for (const name of WRITING_METHODS) {
    if (name in res) intercept(res, name, (write, ...args) => (isHeld ? res : write(...args)))
  }
  return work.finally(() => {
    isHeld = false
    release()
    if (!res.headersSent) restoreHead(res, head)
  })
}
