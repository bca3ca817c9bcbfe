import { HttpError } from '../values/http-error.js'
import { decodeText } from './charset.js'

/** The fields of a query or a form. A repeated name has a list. */
export type Fields = Map<string, unknown>

export function fieldsIn(record: object): Fields {
  return new Map(Object.entries(record))
}

/** With no prototype, so that any name is a field like any other. */
export function recordOf(fields: Fields): Record<string, unknown> {
  const record = Object.create(null)
  for (const [name, value] of fields) record[name] = value
  return record
}

export const MAX_FIELDS = 10_000

export function addField(fields: Fields, name: string, value: unknown, where: string): void {
  // Also as `a[__proto__]`, which whatever nests such names would act on.
  if (name.includes('__proto__') && name.split(/[[\].]/).includes('__proto__'))
    throw poisoned(where)
  const present = fields.get(name)
  if (present === undefined) fields.set(name, value)
  else if (Array.isArray(present)) present.push(value)
  else fields.set(name, [present, value])
}

export function poisoned(where: string): HttpError {
  return new HttpError(400, `The key __proto__ is not allowed in ${where}`)
}

export function tooManyFields(): HttpError {
  return new HttpError(413, `The form has more than ${MAX_FIELDS} fields, which is the limit`)
}

/** Reads `a=1&b=2`, given as one character a byte. Unlike `URLSearchParams`, it replaces nothing. */
export function parseUrlencoded(text: string, charset: string | undefined, where: string): Fields {
  const fields: Fields = new Map()
  const isCoded = NEEDS_DECODING.test(text)
  for (let start = 0, count = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('&', start)
    if (end === -1) end = text.length
    if (end === start) continue
    if (++count > MAX_FIELDS) throw tooManyFields()
    const pair = text.slice(start, end)
    const equals = pair.indexOf('=')
    let name = equals === -1 ? pair : pair.slice(0, equals)
    let value = equals === -1 ? '' : pair.slice(equals + 1)
    if (isCoded) {
      name = unescape(name, charset, where)
      value = unescape(value, charset, where, name)
    }
    addField(fields, name, value, where)
  }
  return fields
}

const NEEDS_DECODING = /[%+\x80-\xff]/
const ESCAPE = /%([\da-f]{2})|\+/gi

function unescape(text: string, charset: string | undefined, where: string, name?: string): string {
  if (!NEEDS_DECODING.test(text)) return text
  const bytes = text.replace(ESCAPE, (_, hex) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : ' ',
  )
  const what = name === undefined ? `A name in ${where}` : `The field '${name}' of ${where}`
  return decodeText(Buffer.from(bytes, 'latin1'), charset, what)
}
