// How a JSON Pointer spells a key: RFC 6901, section 3.

export function escapeKey(key: string): string {
  return key.replaceAll('~', '~0').replaceAll('/', '~1')
}

export function unescapeKey(written: string): string {
  return written.replaceAll('~1', '/').replaceAll('~0', '~')
}
