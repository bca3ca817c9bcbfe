import type { IncomingMessage, ServerResponse } from 'node:http'

/**
 * An incoming request. Node's `Http2ServerRequest` is treated as this type too, since it has the
 * properties that the router uses.
 */
export interface Req extends IncomingMessage {
  url: string
  method: string
  originalUrl?: string
}

export type Res = ServerResponse

/**
 * Any function that this package didn't define: one that the app passed in, or a method that
 * middleware has put on `res`.
 */
export type Callback = (...args: any[]) => unknown

export function isGetOrHead(req: { method?: string }): boolean {
  return req.method === 'GET' || req.method === 'HEAD'
}
