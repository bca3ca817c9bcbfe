import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { Req, Res } from '../http/message.js'
import { isEnding } from './watch.js'

type AnyRes = Res & { stream?: Http2Stream }

export function hasClientGone(req: Req, res: AnyRes): boolean {
  // `req.socket` is null once a reader of the body has stopped early.
  if (!(req.httpVersionMajor >= 2)) return res.destroyed || req.socket?.destroyed === true
  return res.stream!.destroyed || res.stream!.closed
}

/** Whether nothing more can be written: the response has ended, or the client has gone. */
export function isOver(req: Req, res: Res): boolean {
  return res.writableEnded || hasClientGone(req, res) || isEnding(res)
}

/** After a wait, the client may have gone, or a timeout may have answered. */
export function canRespond({ req, res }: { req: Req; res: Res }): boolean {
  return !res.headersSent && !isOver(req, res)
}

/** Calls back when the response has closed, for whatever reason. It may call more than once. */
export function whenClosed(req: Req, res: AnyRes, callback: () => void): void {
  if (isOver(req, res)) return callback()
  res.once('close', callback)
  if (req.httpVersionMajor >= 2) {
    // Before Node 24, a stream that the client closes waits for ever to write what it holds.
    res.stream!.once('aborted', () => setImmediate(() => res.stream!.destroy()))
  } else if (res.socket === null && req.socket) {
    // A pipelined response that is waiting for its turn hears nothing when the client goes.
    const waiting = waitersOn(req.socket)
    waiting.add(callback)
    res.once('close', () => waiting.delete(callback))
  }
}

/** Cuts off a response that has begun, in a way that no client takes for its end. */
export function drop(req: Req, res: Res): void {
  // With an error, HTTP/2 resets the stream as failed rather than as finished.
  if (req.httpVersionMajor >= 2) return void res.destroy(new Error('The response was cut off'))
  try {
    // HTTP/1.0 ends a body by closing the connection, so only a reset says otherwise.
    if (req.httpVersionMinor === 0) res.socket?.resetAndDestroy()
  } catch {
    // TLS and Unix sockets can't be reset.
  }
  res.destroy()
}

// One listener a socket, however many requests a client pipelines.
const waiters = new WeakMap<Socket, Set<() => void>>()

function waitersOn(socket: Socket): Set<() => void> {
  if (!waiters.has(socket)) {
    const waiting = new Set<() => void>()
    waiters.set(socket, waiting)
    socket.once('close', () => waiting.forEach((callback) => callback()))
  }
  return waiters.get(socket)!
}
