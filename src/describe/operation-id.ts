import { createHash } from 'node:crypto'

const PLAIN_METHOD = /^[A-Z]+(?:-[A-Z]+)*$/
const PLAIN_SEGMENT = /^(?:[a-z][a-z\d]*(?:-[a-z\d]+)*|\{[a-z][a-zA-Z\d]*\})$/

/**
 * Generates an `operationId`: `GET /books/{id}` becomes `getBooksById`. The id depends only on the
 * method and path, so adding a route never changes the id of another route. Different paths can
 * produce the same words, as `/books/{id}` and `/books/by/id` do. Only the path that
 * `canonicalPathOf` returns gets the plain id, and the others get a hash suffix.
 */
export function operationIdOf(method: string, path: string): string {
  const segments = path === '/' ? [] : path.split('/').slice(1)
  const words = segments.map(segmentToWords).join('')
  const id = method.toLowerCase().replace(/\W/g, '_') + words
  const isPlain =
    segments.every((one) => PLAIN_SEGMENT.test(one)) && canonicalPathOf(words) === path
  if (isPlain && PLAIN_METHOD.test(method)) return id
  const hashed = PLAIN_METHOD.test(method) ? path : `${method} ${path}`
  return `${id}_${createHash('sha256').update(hashed).digest('hex').slice(0, 6)}`
}

function segmentToWords(segment: string): string {
  return segment
    .replace(/%[\dA-F]{2}/g, '')
    .replaceAll('{', ' by ')
    .replaceAll('-', '_')
    .split(/\W+/)
    .map(capitalized)
    .join('')
}

const WORD = '[A-Z][a-z\\d_]*'
const END = '(?![a-z\\d_])'
/**
 * When `canonicalPathOf` parses an id back into a path, it takes one word after `By` as the
 * parameter's name, or several words if the last is one of these. So `ByBookId` means `{bookId}`,
 * which is likelier than `{book}/id`.
 */
const LAST_WORD = 'Id|ID|Name|Key|Slug|Code|Number|Uuid|Type|Token|Path|Hash|Date'
const LONG_NAME = `(?!Id${END})(?:(?!By${END})${WORD})+?(?:${LAST_WORD})${END}`
const SEGMENT = new RegExp(`By(${LONG_NAME}|${WORD})|${WORD}`, 'g')

/**
 * Parses the words of an id back into a path: `BooksById` becomes `/books/{id}`. Of all the paths
 * that produce those words, only this one gets an id without a hash suffix.
 */
function canonicalPathOf(words: string): string {
  const segments = [...words.matchAll(SEGMENT)].map(([text, name]) =>
    name ? `{${name[0]!.toLowerCase()}${name.slice(1)}}` : text.toLowerCase().replaceAll('_', '-'),
  )
  return `/${segments.join('/')}`
}

export function capitalized(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1)
}
