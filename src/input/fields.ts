// Represents the fields of a query or a form as they were sent, before names such as `a[b]` are
// nested and strings are converted to a schema's types. Also parses URL-encoded text.
import type { File } from 'node:buffer'
import { HttpError, clientError } from '../values/error.js'
import { decodeText } from './charset.js'

/** The fields of a query or a form, by name. The value of a repeated name is an array. */
export type Fields = Map<string, unknown>

/**
 * The value of a form's file input that was left empty. It counts as absent, but keeps its position
 * among the values of a repeated name. If a form repeats the same inputs in several rows, the nth
 * value of each name then still belongs to the nth row.
 */
export const NO_FILE = Symbol('no file')

/**
 * A field that may be JSON: a multipart part with a JSON `Content-Type`, or a string that looks
 * like JSON. Whether it is parsed depends on the type that the schema expects.
 */
export class JsonField {
  /** The field's value if it isn't parsed as JSON. */
  readonly plain: string | File
  readonly #decode: () => string
  #text: string | undefined

  constructor(plain: string | File, decode: () => string) {
    this.plain = plain
    this.#decode = decode
  }

  get text(): string {
    return (this.#text ??= this.#decode())
  }
}

/**
 * JSON text that is always parsed and used as the field's entire value. Unlike a `JsonField`, it is
 * never treated as a plain string or as one item of an array.
 */
export class WholeJson {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

/** A large part of a multipart body, which is decoded only if something reads it. */
export class Deferred {
  readonly #decode: () => unknown
  #value: unknown

  constructor(decode: () => unknown) {
    this.#decode = decode
  }

  get value(): unknown {
    return (this.#value ??= this.#decode())
  }
}

/** Whether a field, or any value of a repeated one, is `Deferred`. */
export function isDeferred(value: unknown): boolean {
  // `Object.values` skips the holes in a sparse array from middleware, which may be very long.
  if (Array.isArray(value)) return Object.values(value).some((one) => one instanceof Deferred)
  return value instanceof Deferred
}

/** Returns a field's value with each `Deferred` in it decoded. */
export function resolved(value: unknown): unknown {
  if (!isDeferred(value)) return value
  return value instanceof Deferred ? value.value : (value as unknown[]).map(resolved)
}

/** The field in which a browser reports a form's charset (RFC 7578, section 4.6). */
export const CHARSET_FIELD = '_charset_'

export function fieldsIn(record: object): Fields {
  return new Map(Object.entries(record))
}

/** Converts fields to an object. It has no prototype, so names such as `constructor` are safe. */
export function recordOf(fields: Fields): Record<string, unknown> {
  const record = Object.create(null)
  for (const [name, value] of fields) setField(record, name, value)
  return record
}

/**
 * Sets a field on an object, without type conversion. A `Deferred` value becomes a getter, so it is
 * never decoded if the schema strips that field.
 */
export function setField(record: Record<string, unknown>, name: string, value: unknown): void {
  if (isDeferred(value)) return defineLazily(record, name, () => plainOf(value))
  const plain = plainOf(value)
  if (plain !== undefined) record[name] = plain
}

function defineLazily(record: object, name: string, make: () => unknown): void {
  const open = { enumerable: true, configurable: true }
  function set(value: unknown): unknown {
    Reflect.defineProperty(record, name, { ...open, value, writable: true })
    return value
  }
  Object.defineProperty(record, name, { ...open, get: () => set(make()), set })
}

/**
 * Replaces each `Deferred` and `JsonField` in a field's value with its plain string or file, and
 * drops empty file inputs (`NO_FILE`). Also removes the holes from sparse arrays, which middleware
 * may produce.
 */
export function plainOf(value: unknown): unknown {
  if (isPlainObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, property]) => [key, plainOf(property)]),
    )
  }
  if (!Array.isArray(value)) {
    if (value instanceof Deferred) return plainOf(value.value)
    if (value instanceof JsonField) return value.plain
    return value === NO_FILE ? undefined : value
  }
  const values = Object.values(value)
  const kept = values.filter((item) => item !== NO_FILE).map(plainOf)
  return kept.length < values.length && kept.length < 2 ? kept[0] : kept
}

/** Whether a value is a plain object, even one with no prototype or from another realm (`vm`). */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

export const MAX_FIELDS = 10_000

export function addField(fields: Fields, name: string, value: unknown, where: string): void {
  // Reject `a[__proto__]` too, which could pollute a prototype in code that expands nested names.
  if (name.includes('__proto__') && name.split(/[[\].]/).includes('__proto__'))
    throw protoKeyError(where)
  const present = fields.get(name)
  if (present === undefined) fields.set(name, value)
  else if (Array.isArray(present)) present.push(value)
  else fields.set(name, [present, value])
}

export function protoKeyError(where: string): HttpError {
  return clientError(400, `The key __proto__ is not allowed in ${where}`)
}

export function tooManyFields(): HttpError {
  return clientError(413, `The form has more than ${MAX_FIELDS} fields, which is the limit`)
}

/**
 * Parses `a=1&b=2`. `text` must be the raw bytes read as Latin-1. Throws a 400 for bytes that are
 * invalid in the charset, whereas `URLSearchParams` would replace them with U+FFFD.
 */
export function parseUrlencoded(text: string, charset: string | undefined, where: string): Fields {
  const fields: Fields = new Map()
  const isCoded = NEEDS_DECODING.test(text)
  // Trim the charset's name once here. Otherwise `TextDecoder` would scan any whitespace around the
  // name again for every field.
  if (isCoded) charset = charset?.trim() ?? NAMED_CHARSET.exec(text)?.[1]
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
const NAMED_CHARSET = new RegExp(`(?:^|&)${CHARSET_FIELD}=([\\w-]+)(?:&|$)`)
const ESCAPE = /%([\da-f]{2})|\+/gi

function unescape(text: string, charset: string | undefined, where: string, name?: string): string {
  if (!NEEDS_DECODING.test(text)) return text
  const bytes = text.replace(ESCAPE, (_, hex) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : ' ',
  )
  const what = name === undefined ? `A name in ${where}` : `The field '${name}' of ${where}`
  return decodeText(Buffer.from(bytes, 'latin1'), charset, what)
}
