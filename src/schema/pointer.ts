// JSON Pointers, by RFC 6901. They name a field in an error, and a definition in a JSON Schema.

export function escapeKey(key: string): string {
  return key.replaceAll('~', '~0').replaceAll('/', '~1')
}

export function unescapeKey(written: string): string {
  return written.replaceAll('~1', '/').replaceAll('~0', '~')
}

/** The pointer to some keys, as a URI's fragment spells it: `#/tags/0`. */
export function pointerTo(keys: string[]): string {
  let pointer = '#'
  for (const key of keys) {
    pointer += `/${/^\w*$/.test(key) ? key : encodeURI(escapeKey(key.toWellFormed())).replaceAll('#', '%23')}`
  }
  return pointer
}

/** The keys that a pointer leads through. Only a fragment is percent-encoded. */
export function keysInPointer(pointer: string): string[] {
  const keys = pointer.split('/').slice(1)
  return keys.map((key) => unescapeKey(pointer[0] === '#' ? decoded(key) : key))
}

function decoded(key: string): string {
  try {
    return decodeURIComponent(key)
  } catch {
    return key
  }
}
