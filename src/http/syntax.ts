// What HTTP allows in a method, a status and a header.
import { METHODS, STATUS_CODES } from 'node:http'
import { inspect } from 'node:util'
import type { Req } from './message.js'

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

/** Whether text can be a method or a header's name. */
export function isToken(text: string): boolean {
  return TOKEN.test(text)
}

const FRAMING = /^(?:content-length|transfer-encoding)$/i

/** Whether a header of this name says where a message's body ends. */
export function isFraming(name: string): boolean {
  return FRAMING.test(name)
}

const KNOWN = new Set(METHODS)

/** Whether Node's HTTP/1 parser lets this method in. */
export function isKnownMethod(method: string): boolean {
  return KNOWN.has(method)
}

/**
 * The method to route by. Letter case doesn't matter in a custom verb or in what middleware has
 * set, but a client's `delete`, which HTTP/2 lets in, would slip past a check for `DELETE`.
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

/** A file's name with no directory, on any system, and nothing that a header can't hold. */
export function baseNameOf(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
  if (name === '.' || name === '..') return ''
  // The result of `replace` would keep a piece for each match, at some thirty bytes apiece.
  return name
    .toWellFormed()
    .split(/[\0-\x1f\x7f]/)
    .join('_')
}

/** Text with its middle replaced by an ellipsis, if it is longer than `maxLength`. */
export function elide(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text
  const half = (maxLength - 1) >> 1
  return `${text.slice(0, half)}…${text.slice(-half)}`.toWellFormed()
}

export const CONTENTLESS: readonly number[] = [204, 205, 304]
