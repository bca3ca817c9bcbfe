import { inspect } from 'node:util'

// Branded for the same reasons as an `html` result.
const EVENT: unique symbol = Symbol.for('copperhead.event')

/** The fields of a server-sent event besides its data. */
export interface EventOptions {
  /** What the client sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number | bigint
  /** What the client listens for. The default is `message`. */
  name?: string
  /** How many milliseconds the client waits before it reconnects. */
  retry?: number
}

/** An item made by `event`. */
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

  /** JSON calls only one `toJSON`, so this calls the data's own. */
  toJSON(key: string): unknown {
    const { data } = this as { data: { toJSON?: unknown } | undefined }
    return typeof data?.toJSON === 'function' ? data.toJSON(key) : data
  }
}

/**
 * An item that has an id, a name or a retry time as a server-sent event. In every other format it
 * is only its data.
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

/** An item as the formats that have no events see it. */
export function dataOf(item: unknown): unknown {
  return isEvent(item) ? item.data : item
}
