// YAML 1.2 that a 1.1 reader reads the same. It is written directly, because the data is plain by
// now, and a library takes some twenty times as long.
import type { Format } from './format.js'
import { MAX_DEPTH, MAX_INDENTED, toPlain, type Plain, type PlainObject } from './plain.js'

/** Characters that YAML forbids raw, or that 1.1 takes for line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g

/** Most text: it starts with a letter, and has nothing that YAML gives a meaning. */
const SURELY_PLAIN = /^(?![eE][-+]?\d)[a-zA-Z][\w .,@/()\xc0-\u1fff-]*$(?<! )/
/** Most of the rest: a date or a number. */
const SURELY_QUOTED = /^\d[\w .:/+-]*$/
/** Words that one version or the other reads as a boolean or null. */
const KEYWORD =
  /^(?:[yYnN~]|[nN]ull|NULL|[tT]rue|TRUE|[fF]alse|FALSE|[yY]es|YES|[nN]o|NO|[oO]n|ON|[oO]ff|OFF)$/
const LONGEST_KEYWORD = 5

/** What goes in double quotes on one line, where every reader agrees. */
const NEEDS_ESCAPES = new RegExp(
  [
    /[\0-\x1f\p{Surrogate}]/u.source,
    UNPRINTABLE.source,
    // Whatever starts like a number or a date, and 1.1's other notations.
    /^[-+.]*[\d_]|^[-+]?\.(?:inf|Inf|INF|nan|NaN|NAN)?$|^[-+]?\.?[eE][-+]?\d+$|^(?:=|<<|)$/.source,
  ].join('|'),
  'u',
)
/** What would be read as syntax without quotes. */
const LOOKS_LIKE_SYNTAX = /^[ ,[\]{}#&*!|>'"%@`]|^[?-](?: |$)|^(?:---|\.\.\.)|: | #|[ :]$/

/** A longer key must be marked as one. */
const MAX_IMPLICIT_KEY = 1000

export const yaml: Format = { serialize: toYaml }

export function toYaml(value: unknown): string {
  const plain = toPlain(value, MAX_DEPTH)
  return `${new Writer().node(plain, '\n')}\n`
}

class Writer {
  /** Rows repeat their keys. */
  readonly #keys = new Map<string, string>()

  /** A value from where the cursor is. `newLine` starts another line at that same column. */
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

/** On one line, as JSON is. Every string is quoted, since commas and brackets are syntax here. */
function inFlowStyle(value: Plain): string {
  if (typeof value === 'string') return doubleQuoted(value)
  if (typeof value !== 'object' || value === null) return scalar(value)
  if (Array.isArray(value)) return `[${value.map(inFlowStyle).join(', ')}]`
  const pairs = Object.entries(value).map(([name, member]) => {
    const key = doubleQuoted(name)
    return `${key.length > MAX_IMPLICIT_KEY ? '? ' : ''}${key}: ${inFlowStyle(member)}`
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
  // YAML 1.1 reads `1e+21` as a string, and `1.0e+21` as a number.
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
  return JSON.stringify(text).replace(UNPRINTABLE, escape)
}

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}
