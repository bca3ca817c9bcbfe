// Converts between media types and the names that apps use for them: shorthands such as `json`, and
// file extensions.
import { parse } from 'content-type'
import { extensionForType, typeForExtension } from './extensions.js'
import { parseMediaType, type MediaType } from './media-type.js'

const SHORTHANDS = new Map([
  ['html', ['text/html']],
  ['json', ['application/json']],
  ['text', ['text/plain']],
  ['csv', ['text/csv']],
  ['sse', ['text/event-stream']],
  ['xml', ['application/xml', 'text/xml']],
  ['yaml', ['application/yaml', 'text/yaml']],
  ['ndjson', ['application/x-ndjson', 'application/ndjson']],
])

export const SHORTHAND_NAMES = [...SHORTHANDS.keys()]

/**
 * IANA's top-level types. They distinguish a media type such as `text/csv` from a path that is
 * missing its leading slash, such as `users/list`.
 */
const TOP_LEVEL =
  /^(?:application|audio|example|font|haptics|image|message|model|multipart|text|video)\/|^\*\/\*(?:$|[\s;,])/i

/**
 * Whether a string is certainly a media type or shorthand, and not a route's path. File extensions
 * don't count, since a word such as `map` or `list` is just as likely to be a path that lacks its
 * slash.
 */
export function isSurelyType(name: string): boolean {
  return SHORTHANDS.has(name.toLowerCase()) || TOP_LEVEL.test(name)
}

/**
 * Resolves a shorthand, file extension or media type to its media types, or to `undefined`. A
 * shorthand may have aliases: `xml` is both `application/xml` and `text/xml`.
 */
export function resolveName(name: string): MediaType[] | undefined {
  const shorthand = SHORTHANDS.get(name.toLowerCase())
  if (shorthand) return shorthand.map((text) => parseMediaType(text)!)
  const extension = /^\.?([\w-]+)$/.exec(name)?.[1]
  const text = extension ? typeForExtension(extension) : name
  // Reject a list such as `text/html; level=1, text/csv`, whose second type the `content-type`
  // package would silently ignore.
  const isList = text && parse(text, { comma: true }).index < text.length
  const type = text && !isList ? parseMediaType(text) : undefined
  return type && [type]
}

/** The shortest name that `resolveName` resolves to this type, such as `csv` for `text/csv`. */
export function shortNameOf(type: MediaType): string {
  if (type.id !== type.essence) return type.id
  for (const [name, aliases] of SHORTHANDS) {
    if (aliases.includes(type.essence)) return name
  }
  const extension = extensionForType(type.essence)
  return extension && typeForExtension(extension) === type.essence ? extension : type.essence
}

/** The file extension for a media type. `application/octet-stream` has none. */
export function extensionOf(type: MediaType | null): string | undefined {
  if (!type || type.essence === 'application/octet-stream') return undefined
  if (type.syntax === 'application/x-ndjson') return 'ndjson'
  if (type.syntax === 'application/yaml') return 'yaml'
  return extensionForType(type.essence) ?? extensionForType(type.syntax)
}
