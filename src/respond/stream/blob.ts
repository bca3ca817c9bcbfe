import type { Source } from './source.js'

const SLICE_SIZE = 256 * 1024

/**
 * Reads a Blob slice by slice, so that nothing is open between reads. The `stream()` of a file's
 * Blob keeps the file open after it is cancelled, until it is collected.
 */
export function openBlob(blob: Blob, start: number, end: number): Source {
  return {
    holds: 'bytes',
    isLazy: false,
    async next() {
      if (start >= end) return { done: true }
      const slice = blob.slice(start, (start = Math.min(start + SLICE_SIZE, end)))
      return { value: await slice.arrayBuffer() }
    },
    close() {},
  }
}
