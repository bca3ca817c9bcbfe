const MAX_ENTRIES = 256
const MAX_KEY_LENGTH = 512

/**
 * Caches a function's results. The number and length of keys are limited, because the argument may
 * come from a client.
 */
export function memoize<Result extends {} | null>(
  compute: (text: string) => Result,
): (text: string) => Result {
  const results = new Map<string, Result>()
  // Remember the last call: comparing a long header is many times faster than hashing it for the
  // map.
  let lastText: string | undefined
  let lastResult: Result
  return (text) => {
    if (text === lastText) return lastResult
    if (text.length > MAX_KEY_LENGTH) return compute(text)
    let result = results.get(text)
    if (result === undefined) {
      result = compute(text)
      // The keys are mostly request headers, of which real clients send few distinct values. So
      // only a flood of unusual requests fills the cache, and after it is cleared, the common
      // values are soon cached again.
      if (results.size === MAX_ENTRIES) results.clear()
      results.set(text, result)
    }
    lastText = text
    return (lastResult = result)
  }
}
