// JSON Pointers (RFC 6901). They identify the field in a validation error, and the target of a
// `$ref` in a JSON Schema.

export function escapeKey(key: string): string {
  return key.replaceAll('~', '~0').replaceAll('/', '~1')
}

export function unescapeKey(written: string): string {
  return written.replaceAll('~1', '/').replaceAll('~0', '~')
}

/** Joins property keys into a pointer in URI fragment form: `['tags', '0']` becomes `#/tags/0`. */
export function pointerTo(keys: string[]): string {
  let pointer = '#'
  for (const key of keys) {
    pointer += `/${/^\w*$/.test(key) ? key : encodeURI(escapeKey(key.toWellFormed())).replaceAll('#', '%23')}`
  }
  return pointer
}

/** Splits a pointer into its keys. Only the fragment form (`#/a`) is percent-decoded. */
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
