import type { Bytes } from '../../values/kind.js'
import type { Source } from './source.js'

const SLICE_SIZE = 256 * 1024

/** Reads the bytes from `start` to `end` of a Blob or a file, one slice at a time. */
export function openSlices(
  start: number,
  end: number,
  read: (from: number, to: number) => Promise<Bytes>,
): Source {
  return {
    holds: 'bytes',
    isLazy: false,
    async next() {
      if (start >= end) return { done: true }
      const from = start
      start = Math.min(from + SLICE_SIZE, end)
      return { value: await read(from, start) }
    },
    close() {},
  }
}
