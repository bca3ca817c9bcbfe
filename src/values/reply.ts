import encodeUrl from 'encodeurl'
import { baseNameOf, checkStatus } from '../http/syntax.js'

// Marks a reply. It is a symbol so that parsed JSON can't pose as a reply. It comes from
// `Symbol.for` so that other copies of this package recognize the reply.
const REPLY: unique symbol = Symbol.for('copperhead.reply')

/** Response headers by name. A header whose value is `undefined` is not sent. */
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
  /** The file name for the browser to save the response as. Set by `download`. */
  readonly fileName?: string
  /** For type checking only. The property doesn't exist at run time. */
  readonly '~marks'?: { reply?: true }
}

/**
 * A reply with a 3xx, 4xx or 5xx status. Its value needn't match the route's `returns` schema,
 * unless that status is the route's own `status`.
 */
// `Reply` and `UnsuccessfulReply` are assignable to each other, because `~marks` is optional.
export interface UnsuccessfulReply<Value = unknown> extends Reply<Value> {
  readonly '~marks'?: { reply?: true; unsuccessful?: true }
}

type ReplyWith<Value, Status extends number> = Status extends unknown
  ? `${Status}` extends `${3 | 4 | 5}${string}`
    ? UnsuccessfulReply<Value>
    : Reply<Value>
  : never

/**
 * Wraps a value with a response status and headers. The value's format is chosen by the `Accept`
 * header, as it would be without `reply`. `reply(null)` sends no body, and its status defaults to
 * 204.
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
 * Creates a redirect to `location`, with status 302 by default. Characters that a URL can't contain
 * are percent-encoded, and existing escapes are kept.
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
 * Creates a reply that a browser saves as a file called `name`. The extension of `name` sets the
 * media type, and data is serialized in that format. If `name` has no extension, the `Accept`
 * header chooses the media type, and that type's extension is appended to `name`.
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
