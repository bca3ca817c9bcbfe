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

/** IANA's top-level types, which tell `text/csv` from a path without its slash: `users/list`. */
const TOP_LEVEL =
  /^(?:application|audio|example|font|haptics|image|message|model|multipart|text|video)\/|^\*\/\*(?:$|[\s;,])/i

/** Whether a name can only be a type. An extension such as `map` or `list` is as likely a path. */
export function isSurelyType(name: string): boolean {
  return SHORTHANDS.has(name.toLowerCase()) || TOP_LEVEL.test(name)
}

/** The spellings of the type that a shorthand, an extension or a media type names, if it does. */
export function resolveName(name: string): MediaType[] | undefined {
  const shorthand = SHORTHANDS.get(name.toLowerCase())
  if (shorthand) return shorthand.map((text) => parseMediaType(text)!)
  const extension = /^\.?([\w-]+)$/.exec(name)?.[1]
  const text = extension ? typeForExtension(extension) : name
  // `content-type` passes over the second half of `text/html; level=1, text/csv`.
  const isList = text && parse(text, { comma: true }).index < text.length
  const type = text && !isList ? parseMediaType(text) : undefined
  return type && [type]
}

/** The shortest name that `resolveName` leads back to a type from. */
export function nameOf(type: MediaType): string {
  if (type.id !== type.essence) return type.id
  for (const [name, spellings] of SHORTHANDS) {
    if (spellings.includes(type.essence)) return name
  }
  const extension = extensionForType(type.essence)
  return extension && typeForExtension(extension) === type.essence ? extension : type.essence
}

/** The file extension for a type. Bytes of no known kind have none. */
export function extensionOf(type: MediaType | null): string | undefined {
  if (!type || type.essence === 'application/octet-stream') return undefined
  if (type.syntax === 'application/x-ndjson') return 'ndjson'
  if (type.syntax === 'application/yaml') return 'yaml'
  return extensionForType(type.essence) ?? extensionForType(type.syntax)
}
