// Helpers for the syntax of HTTP methods, status codes and header values.
import { METHODS, STATUS_CODES } from 'node:http'
import { inspect } from 'node:util'
import type { Req } from './message.js'

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

/** Whether a string is an HTTP token, and so is valid as a method or a header name. */
export function isToken(text: string): boolean {
  return TOKEN.test(text)
}

const FRAMING = /^(?:content-length|transfer-encoding)$/i

/** Whether a header determines where the body ends: `Content-Length` or `Transfer-Encoding`. */
export function isFraming(name: string): boolean {
  return FRAMING.test(name)
}

const KNOWN = new Set(METHODS)

/** Whether Node's HTTP/1 parser accepts this method. */
export function isKnownMethod(method: string): boolean {
  return KNOWN.has(method)
}

/**
 * Returns the method to match routes against. It is converted to upper case, since a custom method
 * or one set by middleware may be in any case. The exception is a standard method that an HTTP/2
 * client sent in another case, such as `delete`, which is returned unchanged. Routing that request
 * as DELETE would bypass any `req.method === 'DELETE'` check in the app's middleware.
 */
export function methodOf(req: Req): string {
  const { method } = req
  if (method === 'GET' || KNOWN.has(method)) return method
  const upper = String(method).toUpperCase()
  return KNOWN.has(upper) && req.headers?.[':method'] === method ? method : upper
}

export function isStatus(status: unknown, lowest: number, highest: number): status is number {
  return Number.isInteger(status) && (status as number) >= lowest && (status as number) <= highest
}

export function checkStatus(status: unknown, lowest: number, highest: number, what: string): void {
  if (isStatus(status, lowest, highest)) return
  throw new TypeError(
    `${what} must be a whole number from ${lowest} to ${highest}, not ${inspect(status)}`,
  )
}

export function titleOf(status: number): string {
  return STATUS_CODES[status] ?? (status < 500 ? 'Client Error' : 'Server Error')
}

/**
 * The last segment of a POSIX or Windows path, with control characters replaced by `_` so that it
 * can go in a header.
 */
export function baseNameOf(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
  if (name === '.' || name === '..') return ''
  // Use `split` and `join` rather than `replace`, because the string that `replace` returns holds
  // on to about 30 bytes of memory for each match.
  return name
    .toWellFormed()
    .split(/[\0-\x1f\x7f]/)
    .join('_')
}

/** Shortens a string that is longer than `maxLength` by replacing its middle with an ellipsis. */
export function elide(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text
  const half = (maxLength - 1) >> 1
  return `${text.slice(0, half)}…${text.slice(-half)}`.toWellFormed()
}

/** The statuses whose responses have no body. */
export const CONTENTLESS: readonly number[] = [204, 205, 304]
