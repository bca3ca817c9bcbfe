import { finished, PassThrough, type Readable } from 'node:stream'
import { kindOf } from '../../values/kind.js'
import type { Reply } from '../../values/reply.js'

/** Node's streams, and npm's, which say what they hold and whether they flow in other ways. */
type NodeStream = Readable & {
  objectMode?: boolean
  flowing?: boolean
  _readableState?: { objectMode?: boolean; flowing?: boolean | null; pipeTo?: unknown }
}

/** Whatever Node's `pipeline` can read. */
export type Stream =
  NodeStream | ReadableStream | TransformStream | AsyncIterable<unknown> | IterableIterator<unknown>

export type Item = { done?: boolean; value?: unknown }

/** One way to read any of them. */
export interface Source {
  /** `chunks` are a body's bytes unless the first is neither text nor bytes. */
  readonly holds: 'bytes' | 'chunks' | 'values'
  /** Whether it is a generator, which does nothing, not even refuse, until it is read. */
  readonly isLazy: boolean
  next(): Promise<Item>
  /** Releases what it holds. It may be called at any time and more than once, and never throws. */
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
      : awaiting(stream as Iterable<unknown>)
  return {
    holds: isBytes ? 'bytes' : 'values',
    isLazy: true,
    next: () => iterator.next(),
    close: once(() => iterator.return?.()),
  }
}

function openNodeStream(stream: NodeStream, isBytes: boolean): Source {
  // Its iterator reports errors, but only while it is being read, and an unheard one is fatal.
  stream.on('error', ignore)
  const objectMode =
    stream.readableObjectMode ?? stream._readableState?.objectMode ?? stream.objectMode
  const readable: Readable = Symbol.asyncIterator in stream ? stream : pipedOn(stream)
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

/** A stream from before iterators can only be piped. */
function pipedOn(stream: Readable): Readable {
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

/** Releases what a value that will not be sent holds open. `whenSafe` may put the closing off. */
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

/** A web stream shows that it holds bytes only by lending this kind of reader. */
function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
    return true
  } catch {
    return false
  }
}

async function* awaiting(items: Iterable<unknown>): AsyncIterator<unknown> {
  yield* items
}

/** By the time a source is closed its response is settled, so a failure has nowhere to go. */
function once(close: () => unknown): () => void {
  let isClosed = false
  return () => {
    if (isClosed) return
    isClosed = true
    new Promise((resolve) => resolve(close())).catch(ignore)
  }
}

function ignore(): void {}
