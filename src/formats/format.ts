import type { MediaType } from '../negotiate/media-type.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import type { Awaitable } from '../values/then.js'

/** The media type that a value is sent as. */
export interface Representation {
  readonly type: MediaType
  /**
   * How a returned string is sent. `body`: unchanged, since the handler set the `Content-Type` itself.
   * `document`: as a finished document, since the route has only this type. `data`: serialized and
   * escaped like any value, since the client chose among several types.
   */
  readonly strings: 'body' | 'document' | 'data'
  /** The types that `Accept` chose this one from, if there was a choice. */
  readonly ranker: AcceptRanker | undefined
}

/** What a format may know about the response. */
export interface FormatContext {
  /** The file name, if the value is being sent by `download`. */
  readonly download?: string
}

/** Writes a sequence as it comes. Each call gives the text to send next. */
export interface SequenceWriter {
  item(value: unknown): string
  end(): string
}

export interface Format<Context = FormatContext> {
  serialize(value: unknown, context: Context, representation: Representation): Awaitable<string>
  /** Writes a stream item by item. Without this, the items are collected and serialized as an array. */
  sequence?(context: Context): SequenceWriter
}

/** A format in which a value is a sequence: an array's members, or else the value alone. */
export function sequential(item: (value: unknown) => string): Format {
  return {
    serialize: (value) => itemsOf(value).reduce<string>((text, member) => text + item(member), ''),
    sequence: () => ({ item, end: () => '' }),
  }
}

export function itemsOf(value: unknown): unknown[] {
  const isList = (Array.isArray(value) || value instanceof Set) && !('toJSON' in value)
  return isList ? [...value] : [value]
}
