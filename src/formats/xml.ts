import type { Format } from './format.js'
import { MAX_DEPTH, toPlain, type Plain } from './plain.js'

// An object's key becomes an element name only if it matches both of these patterns. Any other key
// is written as `<item key="…">`. The patterns allow the names that XML 1.0 does, except for names
// with non-ASCII symbols, and names with a colon, which would need a namespace.
const NAME_CHARACTERS =
  /^[\w.\-\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]+$/
const NAME = /^[\p{L}_][\p{L}\p{M}\w.-]*$/u

/** Characters that XML 1.0 forbids, even as character references. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

/**
 * Matches a character that may need escaping or replacing. A string without one is written as is.
 * The pattern matches every UTF-16 surrogate, although `escapeXml` replaces only unpaired ones.
 */
const MAY_NEED_ESCAPING = /[^ -%'-;=?-\ud7ff]/

type Tags = [open: string, close: string, empty: string]

const ITEM = tagsOf('item')

export const xml: Format = {
  serialize(value) {
    const root = element(tagsOf('response'), toPlain(value, MAX_DEPTH), new Map())
    return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`
  },
}

/** Serializes one element. `known` caches the tags for each key, since rows repeat their keys. */
function element(tags: Tags, value: Plain, known: Map<string, Tags>): string {
  return value === null ? tags[2] : tags[0] + content(value, known) + tags[1]
}

function content(value: NonNullable<Plain>, known: Map<string, Tags>): string {
  // `\r` is escaped because XML parsers turn a literal carriage return into a line feed.
  if (typeof value === 'string')
    return MAY_NEED_ESCAPING.test(value) ? escapeXml(value, /[&<>\r]/g) : value
  if (typeof value !== 'object') return `${value}`
  let text = ''
  if (Array.isArray(value)) {
    for (const item of value) text += element(ITEM, item, known)
    return text
  }
  for (const key in value) {
    let tags = known.get(key)
    if (tags === undefined) known.set(key, (tags = tagsOf(key)))
    text += element(tags, value[key]!, known)
  }
  return text
}

function tagsOf(key: string): Tags {
  const isName = NAME_CHARACTERS.test(key) && NAME.test(key)
  // Tabs and line breaks are escaped because XML parsers turn them into spaces in an attribute.
  const start = isName ? key : `item key="${escapeXml(key, /[&<>"\t\n\r]/g)}"`
  return [`<${start}>`, `</${isName ? key : 'item'}>`, `<${start}/>`]
}

function escapeXml(text: string, special: RegExp): string {
  return text
    .replace(FORBIDDEN, '\ufffd')
    .replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`)
}
