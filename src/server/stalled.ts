// Times out uploads during a graceful shutdown. Node's `server.close()` stops the timer that
// enforces `requestTimeout`, so an upload that never ends would keep the server open forever.
import type { Readable } from 'node:stream'
import { intercept } from '../host/intercept.js'

/** How long a closing server waits for the next bytes of an upload. */
const STALL_MS = 5000

const watched = new WeakSet<Readable>()

/**
 * Calls `cutOff` if an upload stalls while it is being read, or is still unfinished after
 * `timeoutMs`.
 */
export function cutOffIfStalled(upload: Readable, timeoutMs: number, cutOff: () => void): void {
  if (watched.has(upload)) return
  watched.add(upload)
  const deadline = timeoutMs > 0 ? setTimeout(cutOff, timeoutMs).unref() : undefined
  const timer = setTimeout(
    () => (isWaitingForClient(upload) ? cutOff() : timer.refresh()),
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

/**
 * Whether the server is waiting for the client to send more. An upload also pauses when the app
 * reads it slowly or hasn't started to read it, and such a pause doesn't count as a stall.
 */
function isWaitingForClient(upload: Readable): boolean {
  const isRead = upload.readableFlowing || upload.listenerCount('readable') > 0
  return isRead && upload.readableLength < upload.readableHighWaterMark
}
