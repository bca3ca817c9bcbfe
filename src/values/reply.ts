import encodeUrl from 'encodeurl'
import { baseNameOf, checkStatus } from '../http/syntax.js'

// Branded for the same reasons as an `html` result.
const REPLY: unique symbol = Symbol.for('copperhead.reply')

/** Response headers by name. One whose value is `undefined` is left out. */
export type HeaderFields = Record<string, string | number | readonly string[] | undefined>

/** The status and headers that `reply` adds to a value. */
export interface ReplyOptions<Status extends number = number> {
  status?: Status
  headers?: HeaderFields | Headers
}

/** A value with a status and headers, made by `reply`, `redirect` or `download`. */
export interface Reply<Value = unknown> extends Readonly<ReplyOptions> {
  readonly [REPLY]: true
  readonly value: Value
  /** The name to save it under, for a download. */
  readonly fileName?: string
  /** This is only a type. */
  readonly '~marks'?: { reply?: true }
}

/** A reply whose status is no 2xx, so that its value need not fit a route's `returns`. */
// Either sort of reply fits a variable that holds the other, since the mark is optional.
export interface UnsuccessfulReply<Value = unknown> extends Reply<Value> {
  readonly '~marks'?: { reply?: true; unsuccessful?: true }
}

type ReplyWith<Value, Status extends number> = Status extends unknown
  ? `${Status}` extends `${3 | 4 | 5}${string}`
    ? UnsuccessfulReply<Value>
    : Reply<Value>
  : never

/**
 * Gives a value a status and headers. The value is still negotiated. `reply(null)` has no body,
 * and status 204 unless given one.
 *
 * @example reply(order, { status: 201, headers: { Location: `/orders/${order.id}` } })
 */
export function reply<Value, Status extends number = number>(
  value: Value,
  options?: ReplyOptions<Status>,
): ReplyWith<Value, Status>
export function reply<Value>(value: Value, options: ReplyOptions = {}): Reply<Value> {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`reply takes options, not ${options}: write reply(value, { status: 201 })`)
  }
  const { status, headers } = options
  if (status !== undefined) checkStatus(status, 200, 599, 'The status of a reply')
  return { value, status, headers, [REPLY]: true }
}

/**
 * A reply that sends the client to `location`, which is percent-encoded where it isn't already.
 *
 * @example redirect('/orders/7', 303)
 */
export function redirect(location: string | URL, status: number = 302): Reply<null> {
  if (typeof location !== 'string' && !(location instanceof URL)) {
    throw new TypeError(`redirect takes the location first, not ${location}: redirect('/to', 301)`)
  }
  checkStatus(status, 300, 399, 'The status of a redirect')
  return reply(null, { status, headers: { Location: encodeUrl(String(location)) } })
}

/**
 * A reply that a browser saves as a file. The name's extension sets the type, so data is
 * serialised for it. Without one, the type is negotiated, and its extension added.
 *
 * @example download(orders, 'orders.csv')
 */
export function download<Value>(value: Value, name: string): Reply<Value> {
  if (typeof name !== 'string') {
    throw new TypeError("download takes a value and then its file's name: download(rows, 'a.csv')")
  }
  return { ...reply(value), fileName: baseNameOf(name) }
}

export function isReply(value: object): value is Reply {
  return REPLY in value
}
