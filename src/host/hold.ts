import type { Res } from '../http/message.js'
import { intercept, setTemporarily } from './intercept.js'
import { snapshotHead, restoreHead } from './snapshot.js'

const WRITING_METHODS = ['json', 'jsonp', 'send', 'writeHead', 'flushHeaders', 'write', 'end']

/**
 * Makes a response look sent until `work` settles, for a `res.json` whose value is still being
 * validated. The caller of `res.json` believes that it has responded, and may go on to `res.end()`
 * or `next()`. So meanwhile `headersSent` is true and writes are ignored, and afterwards any change
 * to the status or headers is reverted.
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
