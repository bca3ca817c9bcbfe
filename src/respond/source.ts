import type { Readable } from 'node:stream'
import { kindOf } from '../values/kind.js'
import type { Reply } from '../values/reply.js'

/** A Node stream, a web stream or an iterator. */
export type Stream = Readable | ReadableStream | AsyncIterable<unknown> | IterableIterator<unknown>

/** One way to read any of them. */
export interface Source {
  /** Whether it is known to hold a body's bytes, rather than values. */
  readonly isBytes: boolean
  next(): Promise<{ done?: boolean; value?: unknown }>
  /** Releases what it holds. It may be called at any time and more than once, and never throws. */
  close(): void
}

export function openSource(stream: Stream, isBytes: boolean = false): Source {
  if (isWebStream(stream)) {
    const reader = stream.getReader()
    return { isBytes, next: () => reader.read(), close: once(() => reader.cancel()) }
  }
  const iterator =
    Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : awaiting(stream)
  const next = (): ReturnType<Source['next']> => iterator.next()
  if (!isNodeStream(stream)) return { isBytes, next, close: once(() => iterator.return?.()) }

  // Its iterator reports errors, but only while it is being read, and an unheard one is fatal.
  stream.on('error', ignore)
  return { isBytes: !stream.readableObjectMode, next, close: once(() => stream.destroy()) }
}

export function isInUse(stream: Stream): boolean {
  if (isWebStream(stream)) return stream.locked
  return isNodeStream(stream) && stream.readableFlowing !== null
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

function isWebStream(stream: Stream): stream is ReadableStream {
  return 'getReader' in stream
}

function isNodeStream(stream: Stream): stream is Readable {
  return 'pipe' in stream && 'on' in stream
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
