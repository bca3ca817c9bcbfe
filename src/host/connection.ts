// Detects that a response has ended or its client has disconnected, over both HTTP/1 and HTTP/2.
import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { Req, Res } from '../http/message.js'
import { isEnding } from './watch.js'

type AnyRes = Res & { stream?: Http2Stream }

export function hasClientGone(req: Req, res: AnyRes): boolean {
  // `req.socket` is null if something stopped reading the request body early.
  if (!(req.httpVersionMajor >= 2)) return res.destroyed || req.socket?.destroyed === true
  return res.stream!.destroyed || res.stream!.closed
}

/** Whether nothing more can be written: the response has ended, or the client has gone. */
export function isOver(req: Req, res: Res): boolean {
  return res.writableEnded || hasClientGone(req, res) || isEnding(res)
}

/**
 * Whether a response can still be started. During an `await`, the client may have disconnected or
 * timeout middleware may have responded.
 */
export function canRespond({ req, res }: { req: Req; res: Res }): boolean {
  return !res.headersSent && !isOver(req, res)
}

/**
 * Calls `callback` when the response has closed, for whatever reason. `callback` may be called more
 * than once.
 */
export function whenClosed(req: Req, res: AnyRes, callback: () => void): void {
  if (isOver(req, res)) return callback()
  res.once('close', callback)
  if (req.httpVersionMajor >= 2) {
    // Before Node 24, an HTTP/2 stream that the client closes waits forever to flush its buffer, so
    // destroy the stream to make it emit `close`.
    res.stream!.once('aborted', () => setImmediate(() => res.stream!.destroy()))
  } else if (res.socket === null && req.socket) {
    // A pipelined response that is still queued has no socket, and emits no `close` if the client
    // disconnects. So listen for `close` on the request's socket as well.
    const waiting = waitersOn(req.socket)
    waiting.add(callback)
    res.once('close', () => waiting.delete(callback))
  }
}

/** Aborts a response that has begun, so that the client can't mistake it for a complete one. */
export function abortResponse(req: Req, res: Res): void {
  // Passing an error makes HTTP/2 reset the stream as failed rather than as finished.
  if (req.httpVersionMajor >= 2) return void res.destroy(new Error('The response was cut off'))
  try {
    // In HTTP/1.0 a normal close marks the end of the body, so only a TCP reset signals failure.
    if (req.httpVersionMinor === 0) res.socket?.resetAndDestroy()
  } catch {
    // TLS and Unix sockets can't be reset, so they only get the ordinary close below.
  }
  res.destroy()
}

// For each socket, the `whenClosed` callbacks of the responses that are queued on it. They share
// one `close` listener, however many requests the client pipelines.
const waiters = new WeakMap<Socket, Set<() => void>>()

function waitersOn(socket: Socket): Set<() => void> {
  if (!waiters.has(socket)) {
    const waiting = new Set<() => void>()
    waiters.set(socket, waiting)
    socket.once('close', () => waiting.forEach((callback) => callback()))
  }
  return waiters.get(socket)!
}
