// The interface of a response format, such as JSON or CSV, which serializes a handler's value.
import type { MediaType } from '../negotiate/media-type.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import type { Awaitable } from '../values/then.js'

/** How a handler's return value is sent: its media type, and whether a string is serialized. */
export interface Representation {
  readonly type: MediaType
  /**
   * How a returned string is sent:
   * - `body`: unchanged, since the handler set the `Content-Type` itself.
   * - `document`: as a finished document, since the route has only this type.
   * - `data`: serialized and escaped like any value, since the client chose among several types.
   */
  readonly strings: 'body' | 'document' | 'data'
  /**
   * Ranks the media types that the response could have had against an `Accept` header. It is
   * `undefined` if there was no choice of type.
   */
  readonly ranker: AcceptRanker | undefined
}

/** What a format may know about the response. */
export interface FormatContext {
  /** The file name, if the handler wrapped its value in `download()`. */
  readonly download?: string
}

/** Serializes a stream item by item. Each method returns the text to send next. */
export interface SequenceWriter {
  item(value: unknown): string
  end(): string
}

export interface Format<Context = FormatContext> {
  serialize(value: unknown, context: Context, representation: Representation): Awaitable<string>
  /**
   * Creates a writer that serializes a stream item by item. If a format lacks this method, the
   * stream's items are collected into an array, which is passed to `serialize`.
   */
  sequence?(context: Context): SequenceWriter
}

/**
 * Creates a format, such as NDJSON, that serializes each item of an array and joins the results.
 * Any other value is treated as a single item.
 */
export function sequential(item: (value: unknown) => string): Format {
  return {
    serialize: (value) => itemsOf(value).reduce<string>((text, one) => text + item(one), ''),
    sequence: () => ({ item, end: () => '' }),
  }
}

export function itemsOf(value: unknown): unknown[] {
  const isCollection = (Array.isArray(value) || value instanceof Set) && !('toJSON' in value)
  return isCollection ? [...value] : [value]
}
