// Node's `close()` stops the timer behind `requestTimeout`, so an upload that never ends would then hold the
// server open for ever.
import type { Readable } from 'node:stream'
import { intercept } from '../host/intercept.js'

/** How long a closing server waits for the next bytes of an upload. */
const STALL_MS = 5000

const watched = new WeakSet<Readable>()

/** Calls `cutOff` if an upload stalls while it is being read, or is still unfinished after `timeoutMs`. */
export function cutOffIfStalled(upload: Readable, timeoutMs: number, cutOff: () => void): void {
  if (watched.has(upload)) return
  watched.add(upload)
  const deadline = timeoutMs > 0 ? setTimeout(cutOff, timeoutMs).unref() : undefined
  const timer = setTimeout(
    () => (isWaitedFor(upload) ? cutOff() : timer.refresh()),
    STALL_MS,
  ).unref()
  function stop(): void {
    clearTimeout(deadline)
    clearTimeout(timer)
  }

  upload.once('close', stop)
  intercept(upload, 'push', (push, chunk) => {
    if (chunk === null) stop()
    else timer.refresh()
    return push(chunk)
  })
}

/** An upload also stands still when its reader is slow, or has yet to begin. That is no fault of the client's. */
function isWaitedFor(upload: Readable): boolean {
  const isRead = upload.readableFlowing || upload.listenerCount('readable') > 0
  return isRead && upload.readableLength < upload.readableHighWaterMark
}
