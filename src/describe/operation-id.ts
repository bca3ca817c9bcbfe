import { createHash } from 'node:crypto'

/** A segment that can be told again from its part of an id. */
const PLAIN_SEGMENT = /^(?:(?!by$)[a-z][a-z\d]*(?:-[a-z\d]+)*|\{[a-z][a-zA-Z\d]*\}|)$/

/**
 * `getBooksById`. It goes by the method and the path alone, so no other route can change it. A path
 * that might be taken for another gets a hash.
 */
export function operationIdOf(method: string, path: string): string {
  const segments = path.split('/').slice(1)
  const words = segments.map((segment) =>
    segment
      .replace(/%[\dA-F]{2}/g, '')
      .replaceAll('{', ' by ')
      .replaceAll('-', '_')
      .split(/\W+/)
      .map(capitalized)
      .join(''),
  )
  const id = method.toLowerCase().replace(/\W/g, '_') + words.join('')
  const isPlain = segments.every((one) => PLAIN_SEGMENT.test(one)) && !/.\/$|\/\//.test(path)
  return isPlain ? id : `${id}_${createHash('sha256').update(path).digest('hex').slice(0, 6)}`
}

export function capitalized(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1)
}
