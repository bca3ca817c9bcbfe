import { EventEmitter } from 'node:events'
import { isEvent } from './event.js'
import { isDiskFile } from './file.js'
import { isHtml } from './html.js'
import { isReply } from './reply.js'

export type Bytes = ArrayBufferView | ArrayBufferLike

/** The category of a handler's return value, which decides how it is sent. */
export type Kind =
  | 'nothing'
  | 'text'
  | 'data'
  | 'event'
  | 'bytes'
  | 'blob'
  | 'file'
  | 'stream'
  | 'response'
  | 'reply'
  | 'promise'
  | 'error'
  /** A timer or event emitter returned by accident, as by `() => setTimeout(…)`. */
  | 'by-product'
  | 'unsendable'

export function kindOf(value: unknown): Kind {
  if (value == null) return 'nothing'
  if (typeof value === 'string') return 'text'
  if (typeof value === 'function' || typeof value === 'symbol') return 'unsendable'
  if (typeof value !== 'object' || Array.isArray(value)) return 'data'
  if (isThenable(value)) return 'promise'
  if (isReply(value)) return 'reply'
  if (Symbol.asyncIterator in value || (Symbol.iterator in value && 'next' in value))
    return 'stream'
  return value.constructor === Object ? 'data' : kindOfInstance(value)
}

function kindOfInstance(value: object): Kind {
  if (isHtml(value)) return 'text'
  if (ArrayBuffer.isView(value)) return 'bytes'
  if (isEvent(value)) return 'event'
  if (isDiskFile(value)) return 'file'

  // Compare `toString` tags rather than use `instanceof`. Referring to the global `Response` makes
  // Node load its whole `fetch` implementation, and `instanceof` fails for values from other realms
  // (`vm` contexts), which have their own classes.
  switch (Object.prototype.toString.call(value)) {
    case '[object ArrayBuffer]':
    case '[object SharedArrayBuffer]':
      return 'bytes'
    case '[object Blob]':
    case '[object File]':
      return 'blob'
    case '[object Response]':
      return 'response'
  }
  if (isError(value)) return 'error'
  if (isReadable(value)) return 'stream'
  const isTimer = typeof (value as NodeJS.Timeout).hasRef === 'function'
  // An event emitter with a `toJSON` method, such as an ORM model, is meant as data.
  return isTimer || (value instanceof EventEmitter && !('toJSON' in value)) ? 'by-product' : 'data'
}

/**
 * Detects readable streams that aren't async iterable: those of older npm packages, and web streams
 * with a `readable` side, such as `TransformStream`.
 */
function isReadable(value: object): boolean {
  const { pipe, on, read, readable, getReader } = value as Record<string, any>
  if (typeof pipe !== 'function' || typeof on !== 'function') {
    return typeof (getReader ?? readable?.getReader) === 'function'
  }
  // Even write-only Node streams have `pipe`, so that alone doesn't make one readable.
  return typeof read === 'function' || readable === true
}

export function isBytes(value: unknown): value is Bytes {
  return kindOf(value) === 'bytes'
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function'
}

/** Whether a value is a plain object or class instance, not an array, date or other built-in. */
export function isObject(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]'
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}

/**
 * Wraps bytes in a `Buffer` without copying them, since some middleware accepts only a `Buffer`.
 */
export function toBytes(value: Bytes): Buffer {
  if (Buffer.isBuffer(value)) return value
  if (!ArrayBuffer.isView(value)) return Buffer.from(value)
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
}
