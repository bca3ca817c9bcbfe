import { inspect } from 'node:util'

// Marks an event. It is a symbol so that parsed JSON can't pose as an event. It comes from
// `Symbol.for` so that other copies of this package recognize the event.
const EVENT: unique symbol = Symbol.for('copperhead.event')

/** The fields of a server-sent event besides its data. */
export interface EventOptions {
  /** The event's id, which the client sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number | bigint
  /** The event name that the client passes to `addEventListener`. The default is `message`. */
  name?: string
  /** How many milliseconds the client waits before it reconnects. */
  retry?: number
}

/** A server-sent event, created by `event`. */
export class ServerSentEvent<Data = unknown> {
  readonly data: Data
  readonly id: EventOptions['id']
  readonly name: EventOptions['name']
  readonly retry: EventOptions['retry']

  constructor(data: Data, { id, name, retry }: EventOptions) {
    this.data = data
    this.id = id
    this.name = name
    this.retry = retry
  }

  get [EVENT](): true {
    return true
  }

  /**
   * Makes an event serialize as its data alone. The data's own `toJSON` is called here, because
   * `JSON.stringify` doesn't call `toJSON` again on what a `toJSON` method returns.
   */
  toJSON(key: string): unknown {
    const { data } = this as { data: { toJSON?: unknown } | undefined }
    return typeof data?.toJSON === 'function' ? data.toJSON(key) : data
  }
}

/**
 * Wraps data as a server-sent event with an id, a name or a retry time. If the response is in a
 * format other than `sse` (`text/event-stream`), only the data is sent.
 *
 * @example yield event(order, { id: order.id, name: 'placed' })
 */
export function event<Data>(data: Data, options: EventOptions = {}): ServerSentEvent<Data> {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`event takes its data first, and then options: event(data, { name: 'a' })`)
  }
  const { retry } = options
  if (retry !== undefined && !(Number.isSafeInteger(retry) && retry >= 0)) {
    throw new TypeError(`An event's retry must be a whole number of ms, not ${inspect(retry)}`)
  }
  return new ServerSentEvent(data, options)
}

export function isEvent(value: unknown): value is ServerSentEvent {
  return typeof value === 'object' && value !== null && EVENT in value
}

/** Unwraps an event to its data, for formats other than `sse`. Other values are returned as is. */
export function dataOf(item: unknown): unknown {
  return isEvent(item) ? item.data : item
}
