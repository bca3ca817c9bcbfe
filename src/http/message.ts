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
