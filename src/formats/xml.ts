import type { Format } from './format.js'
import { MAX_DEPTH, toPlain, type Plain } from './plain.js'

// XML 1.0's names, less the colon, which would call for a namespace, and less what is no letter.
const NAME_CHARACTERS =
  /^[\w.\-\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]+$/
const NAME = /^[\p{L}_][\p{L}\p{M}\w.-]*$/u

/** What XML 1.0 can't hold, even as a character reference. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

/** Text without any of these is written as it is. A surrogate may be half of a pair. */
const NEEDS_A_LOOK = /[^ -%'-;=?-\ud7ff]/

type Tags = [open: string, close: string, empty: string]

const ITEM = tagsOf('item')

export const xml: Format = {
  serialize(value) {
    const root = element(tagsOf('response'), toPlain(value, MAX_DEPTH), new Map())
    return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n`
  },
}

/** `known` has the tags of each key so far, since rows repeat them. */
function element(tags: Tags, value: Plain, known: Map<string, Tags>): string {
  return value === null ? tags[2] : tags[0] + content(value, known) + tags[1]
}

function content(value: NonNullable<Plain>, known: Map<string, Tags>): string {
  // A parser turns a bare carriage return into a line feed.
  if (typeof value === 'string') return NEEDS_A_LOOK.test(value) ? escape(value, /[&<>\r]/g) : value
  if (typeof value !== 'object') return `${value}`
  let text = ''
  if (Array.isArray(value)) {
    for (const member of value) text += element(ITEM, member, known)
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
  // In an attribute, a parser turns any bare white space into a space.
  const start = isName ? key : `item key="${escape(key, /[&<>"\t\n\r]/g)}"`
  return [`<${start}>`, `</${isName ? key : 'item'}>`, `<${start}/>`]
}

function escape(text: string, special: RegExp): string {
  return text
    .replace(FORBIDDEN, '\ufffd')
    .replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`)
}
