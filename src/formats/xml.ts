import type { Format } from './format.js'
import { isRecord, MAX_DEPTH, toPlain, type Plain } from './plain.js'

// XML 1.0's names, less the colon, which would call for a namespace, and less what is no letter.
const NAME_CHARACTERS =
  /^[\w.\-\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]+$/
const NAME = /^[\p{L}_][\p{L}\p{M}\w.-]*$/u

/** What XML 1.0 can't hold, even as a character reference. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

export const xml: Format = {
  serialize: (value) =>
    `<?xml version="1.0" encoding="UTF-8"?>\n${element('response', toPlain(value, MAX_DEPTH))}\n`,
}

function element(name: string, value: Plain, attributes: string = ''): string {
  if (value === null) return `<${name}${attributes}/>`
  return `<${name}${attributes}>${content(value)}</${name}>`
}

function content(value: Plain): string {
  if (Array.isArray(value)) return value.map((member) => element('item', member)).join('')
  if (isRecord(value)) return Object.entries(value).map(field).join('')
  // A parser turns a bare carriage return into a line feed.
  return escape(String(value), /[&<>\r]/g)
}

function field([key, value]: [string, Plain]): string {
  if (NAME_CHARACTERS.test(key) && NAME.test(key)) return element(key, value)
  // In an attribute, it turns any bare white space into a space.
  return element('item', value, ` key="${escape(key, /[&<>"\t\n\r]/g)}"`)
}

function escape(text: string, special: RegExp): string {
  return text
    .replace(FORBIDDEN, '\ufffd')
    .replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`)
}
