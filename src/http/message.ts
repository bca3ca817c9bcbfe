import type { IncomingMessage, ServerResponse } from 'node:http'

/** A request from a server. HTTP/2's compatibility objects have the same shape where we use it. */
export interface Req extends IncomingMessage {
  url: string
  method: string
  originalUrl?: string
}

export type Res = ServerResponse

/** A user's function, or one that middleware has put on `res`. */
export type Callback = (...args: any[]) => unknown

export function isRead(req: { method?: string }): boolean {
  return req.method === 'GET' || req.method === 'HEAD'
}

/** Reverts a change to a request or a response. */
export type Undo = () => void

/** Gives an object a member, and gives back the way to take it off again. */
export function setTemporarily(target: object, name: string, value: unknown): () => void {
  const members = target as Record<string, unknown>
  if (!(name in target)) {
    members[name] = value
    return () => delete members[name]
  }
  // It may be a getter, as Express 5's `query` is.
  const own = Object.getOwnPropertyDescriptor(target, name)
  Object.defineProperty(target, name, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  })
  return () => (own ? Object.defineProperty(target, name, own) : delete members[name])
}
