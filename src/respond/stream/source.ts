// Adapts Node streams, web streams and iterators to one interface for reading, `Source`.
import { finished, PassThrough, type Readable } from 'node:stream'
import { kindOf } from '../../values/kind.js'
import type { Reply } from '../../values/reply.js'

/**
 * A Node stream, or a lookalike from an npm package, which may expose its object mode and flowing
 * state through other properties.
 */
type NodeStream = Readable & {
  objectMode?: boolean
  flowing?: boolean
  _readableState?: { objectMode?: boolean; flowing?: boolean | null; pipeTo?: unknown }
}

/** Any kind of stream or iterator that Node's `stream.pipeline` can read. */
export type Stream =
  NodeStream | ReadableStream | TransformStream | AsyncIterable<unknown> | IterableIterator<unknown>

export type SourceItem = { done?: boolean; value?: unknown }

/** A common interface for reading any `Stream`, item by item. */
export interface Source {
  /**
   * What the stream yields. `chunks` is for a Node-style stream that doesn't report whether it is
   * in object mode. Such a stream is treated as `bytes` if its first item is a string or bytes, and
   * otherwise as `values`.
   */
  readonly holds: 'bytes' | 'chunks' | 'values'
  /**
   * Whether the source is an iterator such as a generator. A generator's code doesn't run until it
   * is read, and may then reject the request by throwing. So its first item must be read even for a
   * response with no body, such as a 304.
   */
  readonly isLazy: boolean
  next(): Promise<SourceItem>
  /** Releases the stream's resources. Safe to call at any time and more than once. Never throws. */
  close(): void
}

export function openSource(stream: Stream, isBytes: boolean = false): Source {
  if (isNodeStream(stream)) return openNodeStream(stream, isBytes)
  const web = webStreamOf(stream)
  if (web) {
    const holds = isBytes || isByteStream(web) ? 'bytes' : 'values'
    const reader = web.getReader()
    return { holds, isLazy: false, next: () => reader.read(), close: once(() => reader.cancel()) }
  }
  const iterator =
    Symbol.asyncIterator in stream
      ? stream[Symbol.asyncIterator]()
      : toAsyncIterator(stream as Iterable<unknown>)
  return {
    holds: isBytes ? 'bytes' : 'values',
    isLazy: true,
    next: () => iterator.next(),
    close: once(() => iterator.return?.()),
  }
}

function openNodeStream(stream: NodeStream, isBytes: boolean): Source {
  // The stream's iterator reports errors only while it is being read. At any other time, an
  // `'error'` event without a listener would crash the process.
  stream.on('error', ignore)
  const objectMode =
    stream.readableObjectMode ?? stream._readableState?.objectMode ?? stream.objectMode
  const readable: Readable = Symbol.asyncIterator in stream ? stream : pipeToPassThrough(stream)
  const iterator = readable[Symbol.asyncIterator]()
  return {
    holds: isBytes || objectMode === false ? 'bytes' : objectMode ? 'values' : 'chunks',
    isLazy: false,
    next: () => iterator.next(),
    close: once(() => {
      readable.destroy?.()
      stream.destroy?.()
    }),
  }
}

/**
 * Makes a legacy stream without `Symbol.asyncIterator` iterable, by piping it to a `PassThrough`.
 */
function pipeToPassThrough(stream: Readable): Readable {
  const through = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('error', ignore)
  finished(stream, { writable: false }, (error) => error && through.destroy(error))
  stream.pipe(through)
  return through
}

export function isInUse(stream: Stream): boolean {
  if (!isNodeStream(stream)) return webStreamOf(stream)?.locked ?? false
  if (stream.readableFlowing !== undefined) return stream.readableFlowing !== null
  const state = stream._readableState
  if (stream.flowing || state?.flowing || state?.pipeTo) return true
  return stream.listenerCount('data') + stream.listenerCount('readable') > 0
}

/**
 * Closes any stream in a value that won't be sent, unless other code is reading that stream.
 * `whenSafe` receives the function that closes it, and may delay the call.
 */
export function discard(
  value: unknown,
  whenSafe: (close: () => void) => void = (close) => close(),
): void {
  switch (kindOf(value)) {
    case 'reply':
      return discard((value as Reply).value, whenSafe)
    case 'response':
      return discard((value as Response).body, whenSafe)
    case 'promise':
      return void Promise.resolve(value)
        .then((settled) => discard(settled, whenSafe))
        .catch(ignore)
    case 'stream': {
      const stream = value as Stream
      if (isInUse(stream)) return
      if (isNodeStream(stream)) stream.on('error', ignore)
      whenSafe(once(() => isInUse(stream) || openSource(stream).close()))
    }
  }
}

function isNodeStream(stream: Stream): stream is NodeStream {
  return 'pipe' in stream && 'on' in stream
}

function webStreamOf(stream: Stream): ReadableStream | undefined {
  const readable = (stream as TransformStream).readable ?? stream
  return typeof readable.getReader === 'function' ? readable : undefined
}

/**
 * Whether a web stream is a byte stream. The only way to tell is to ask for a BYOB reader, which
 * other streams don't support.
 */
function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
    return true
  } catch {
    return false
  }
}

async function* toAsyncIterator(items: Iterable<unknown>): AsyncIterator<unknown> {
  yield* items
}

/**
 * Wraps `close` so that it runs at most once and its errors are ignored. By the time a source is
 * closed, the response is already decided, so an error couldn't be reported to the client.
 */
function once(close: () => unknown): () => void {
  let isClosed = false
  return () => {
    if (isClosed) return
    isClosed = true
    new Promise((resolve) => resolve(close())).catch(ignore)
  }
}

function ignore(): void {}
