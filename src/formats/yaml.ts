// Writes YAML 1.2 that YAML 1.1 parsers read the same way. No YAML library is used, because one
// takes about twenty times as long, and because there are only JSON values to handle once `toPlain`
// has converted the data.
import type { Format } from './format.js'
import { MAX_DEPTH, MAX_INDENTED, toPlain, type Plain, type PlainObject } from './plain.js'

/** Characters that YAML forbids unescaped, or that YAML 1.1 treats as line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g

/**
 * A quick test for strings that need no quotes: they start with a letter, and contain none of
 * YAML's syntax characters.
 */
const SURELY_PLAIN = /^(?![eE][-+]?\d)[a-zA-Z][\w .,@/()\xc0-\u1fff-]*$(?<! )/
/** Fast path for strings that need quotes but no escapes, such as dates and numbers. */
const SURELY_QUOTED = /^\d[\w .:/+-]*$/
/** Words that YAML 1.1 or 1.2 parses as a boolean or null. */
const KEYWORD =
  /^(?:[yYnN~]|[nN]ull|NULL|[tT]rue|TRUE|[fF]alse|FALSE|[yY]es|YES|[nN]o|NO|[oO]n|ON|[oO]ff|OFF)$/
const LONGEST_KEYWORD = 5

/** Strings to write double-quoted on one line, a form that all parsers read the same way. */
const NEEDS_ESCAPES = new RegExp(
  [
    /[\0-\x1f\p{Surrogate}]/u.source,
    UNPRINTABLE.source,
    // Strings that start like a number or a date. Also `.inf`, `.nan`, the empty string, and `=`
    // and `<<`, which have special meanings in YAML 1.1.
    /^[-+.]*[\d_]|^[-+]?\.(?:inf|Inf|INF|nan|NaN|NAN)?$|^[-+]?\.?[eE][-+]?\d+$|^(?:=|<<|)$/.source,
  ].join('|'),
  'u',
)
/** Strings that would be parsed as YAML syntax if they weren't quoted. */
const LOOKS_LIKE_SYNTAX = /^[ ,[\]{}#&*!|>'"%@`]|^[?-](?: |$)|^(?:---|\.\.\.)|: | #|[ :]$/

/**
 * YAML limits an ordinary key, as in `key: value`, to 1024 characters. So a key that is longer than
 * this constant is written in the explicit `? key` syntax.
 */
const MAX_IMPLICIT_KEY = 1000

export const yaml: Format = { serialize: toYaml }

export function toYaml(value: unknown): string {
  const plain = toPlain(value, MAX_DEPTH)
  return `${new Writer().node(plain, '\n')}\n`
}

class Writer {
  /** Caches serialized keys, since rows repeat them. */
  readonly #keys = new Map<string, string>()

  /**
   * Serializes a value at the current column. `newLine` is a line break indented to that column.
   */
  node(value: Plain, newLine: string): string {
    if (typeof value !== 'object' || value === null) return scalar(value)
    if (newLine.length > 2 * MAX_INDENTED) return inFlowStyle(value)
    return Array.isArray(value) ? this.#list(value, newLine) : this.#record(value, newLine)
  }

  #list(items: Plain[], newLine: string): string {
    const inner = `${newLine}  `
    const dash = `${newLine}- `
    let text = ''
    for (const item of items) text += (text === '' ? '- ' : dash) + this.node(item, inner)
    return text || '[]'
  }

  #record(record: PlainObject, newLine: string): string {
    let text = ''
    for (const key in record) {
      const value = record[key]!
      if (text !== '') text += newLine
      text += this.#key(key, newLine)
      if (isBlock(value)) text += `${newLine}  ${this.node(value, `${newLine}  `)}`
      else text += ` ${this.node(value, newLine)}`
    }
    return text || '{}'
  }

  #key(key: string, newLine: string): string {
    let text = this.#keys.get(key)
    if (text === undefined) this.#keys.set(key, (text = `${quoted(key)}:`))
    return text.length > MAX_IMPLICIT_KEY ? `? ${text.slice(0, -1)}${newLine}:` : text
  }
}

/**
 * Serializes a value on one line in YAML's JSON-like flow style. Every string is quoted, because
 * commas and brackets are syntax in that style.
 */
function inFlowStyle(value: Plain): string {
  if (typeof value === 'string') return doubleQuoted(value)
  if (typeof value !== 'object' || value === null) return scalar(value)
  if (Array.isArray(value)) return `[${value.map(inFlowStyle).join(', ')}]`
  const pairs = Object.entries(value).map(([name, property]) => {
    const key = doubleQuoted(name)
    return `${key.length > MAX_IMPLICIT_KEY ? '? ' : ''}${key}: ${inFlowStyle(property)}`
  })
  return `{${pairs.join(', ')}}`
}

function isBlock(value: Plain): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Array.isArray(value) ? value.length > 0 : Object.keys(value).length > 0
}

function scalar(value: string | number | boolean | null): string {
  if (typeof value === 'string') return quoted(value)
  const size = typeof value === 'number' ? Math.abs(value) : 1
  // YAML 1.1 reads `1e+21` as a string but `1.0e+21` as a number, so add the `.0`.
  return size >= 1e21 || size < 1e-6 ? `${value}`.replace(/^(-?\d)e/, '$1.0e') : `${value}`
}

function quoted(text: string): string {
  if (text.length <= LONGEST_KEYWORD && KEYWORD.test(text)) return `"${text}"`
  if (SURELY_PLAIN.test(text)) return text
  if (SURELY_QUOTED.test(text)) return `"${text}"`
  if (NEEDS_ESCAPES.test(text)) return doubleQuoted(text)
  if (!LOOKS_LIKE_SYNTAX.test(text)) return text
  return text.includes('"') && !text.includes("'") ? `'${text}'` : JSON.stringify(text)
}

function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(UNPRINTABLE, unicodeEscape)
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}
