import { METHODS } from 'node:http'
import type { Req } from '../values/message.js'

const KNOWN = new Set(METHODS)

/** Whether Node's HTTP/1 parser lets this method in. */
export function isKnownMethod(method: string): boolean {
  return KNOWN.has(method)
}

/**
 * The method to route by. Letter case doesn't matter in a custom verb or in what middleware has
 * set, but a client's `delete`, which HTTP/2 lets in, would slip past a check for `DELETE`.
 */
export function methodOf({ method, headers }: Req): string {
  if (method === 'GET' || KNOWN.has(method)) return method
  const upper = String(method).toUpperCase()
  return KNOWN.has(upper) && headers?.[':method'] === method ? method : upper
}
