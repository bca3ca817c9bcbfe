// Converts one string from a URL path, a query or a form to the number, boolean, date or bigint
// that its schema expects. Also converts a JSON value to a date or a bigint. A `Shape` says which
// types the schema accepts for the value. A value that can't be converted is left unchanged, so
// that the schema rejects it with its own message.
import type { Type } from './alternative.js'
import type { Shape } from './shape.js'

export type TextSource = 'path' | 'query' | 'form'

/**
 * Returned in place of a value that the router must reject itself, because the schema might accept
 * it and silently change its meaning. For example, `z.coerce.date()` reads 30 February as a day in
 * March.
 */
export class RejectedValue {
  readonly message: string

  constructor(message: string) {
    this.message = message
  }
}

/** Limits a bigint's length, because `BigInt(text)` takes more than linear time. */
const MAX_DIGITS = 4096

const ROUNDED = new RejectedValue('This number has more digits than can be kept exactly')
const ROUNDED_BY_JSON = new RejectedValue(
  'JSON rounds a number this large, so send its digits as a string',
)
const TOO_LONG = new RejectedValue(
  `This number has more than ${MAX_DIGITS} digits, which is the limit`,
)
const NO_SUCH_DATE = new RejectedValue('There is no such date or time')

type Reader = (text: string, source?: TextSource) => unknown

const JSON_READERS: [Type, Reader][] = [
  ['bigint', bigintOf],
  ['date', dateOf],
]
const TEXT_READERS: [Type, Reader][] = [
  ['number', numberOf],
  ...JSON_READERS,
  ['boolean', booleanOf],
]

/**
 * Converts a field's string to a type that `shape` accepts. Returns `undefined` for an empty string
 * that should count as a missing field.
 */
export function convertText(text: string, shape: Shape, source: TextSource): unknown {
  if (text !== '') return readWith(TEXT_READERS, text, shape, source)
  if (shape.explicitlyAllows('')) return ''
  const { types, isRequired, isFixed } = shape
  if (types.has('null')) return null
  return isRequired && !isFixed && (types.has('string') || types.has('any')) ? '' : undefined
}

/** Converts a JSON string or integer to a date or a bigint, if `shape` expects one. */
export function convertJsonValue(value: unknown, shape: Shape): unknown {
  if (typeof value === 'string') return readWith(JSON_READERS, value, shape)
  if (!shape.types.has('bigint') || !Number.isInteger(value)) return value
  if (!Number.isSafeInteger(value)) return ROUNDED_BY_JSON
  return shape.accepts(value) ? value : BigInt(value as number)
}

function readWith(
  readers: [Type, Reader][],
  text: string,
  shape: Shape,
  source?: TextSource,
): unknown {
  let first: unknown
  for (const [type, read] of readers) {
    const value = shape.types.has(type) ? read(text, source) : undefined
    if (value === undefined) continue
    if (first === undefined && shape.accepts(text)) return text
    if (!(value instanceof RejectedValue) && shape.accepts(value)) return value
    first ??= value
  }
  return first === undefined || (first instanceof RejectedValue && !shape.coerces) ? text : first
}

const BOOLEANS = new Map([
  ...['true', 'on', '1'].map((text) => [text, true] as const),
  ...['false', 'off', '0'].map((text) => [text, false] as const),
])

function booleanOf(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase())
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

function numberOf(text: string, source?: TextSource): number | RejectedValue | undefined {
  const number = Number(text)
  if (!Number.isFinite(number)) return undefined
  // Test for rounding even if the text isn't a plain decimal number, because `z.coerce.number()`
  // also accepts surrounding spaces and hexadecimal, and would round such numbers too.
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && isRounded(text, number)) return ROUNDED
  return DECIMAL.test(text) && isCanonical(number, text, source) ? number : undefined
}

/** The largest argument that `Number.prototype.toPrecision` accepts. */
const MAX_PRECISION = 100

/**
 * Whether `Number(text)` changed a digit of a large integer, as it does for `9007199254740993e0`.
 * `6.02e23` and `1e23` state only their leading digits, so they don't count as rounded.
 */
function isRounded(text: string, number: number): boolean {
  if (/^\s*0[box]/i.test(text)) return BigInt(text) !== BigInt(number)
  const digitsOf = (decimal: string): string => decimal.replace(/e.*|\D/gis, '').replace(/^0+/, '')
  const given = digitsOf(text)
  const exact = String(BigInt(Math.abs(number)))
  if (given.length >= exact.length || !/e/i.test(text)) return !given.startsWith(exact)
  const isScientific = /\..*e/is.test(text)
  return (
    !isScientific && digitsOf(number.toPrecision(Math.min(given.length, MAX_PRECISION))) !== given
  )
}

function bigintOf(text: string, source?: TextSource): bigint | RejectedValue | undefined {
  if (!/^[+-]?\d+$/.test(text)) return undefined
  if (text.length > MAX_DIGITS) return TOO_LONG
  const bigint = BigInt(text)
  return isCanonical(bigint, text, source) ? bigint : undefined
}

/**
 * In a URL path, a number must be in its canonical form, so that each resource has only one URL:
 * `/007` is not read as `/7`.
 */
function isCanonical(value: number | bigint, text: string, source?: TextSource): boolean {
  return source !== 'path' || String(value) === text
}

const ISO_DATE =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|([+-]\d\d)(?::?(\d\d))?))?$/i

/**
 * Parses an ISO 8601 date. A date without a time is midnight UTC. A time without an offset could be
 * in any time zone, so it is not converted.
 */
function dateOf(text: string): Date | RejectedValue | undefined {
  const [, day, time = '00:00', hours = '+00', minutes = '00'] = ISO_DATE.exec(text) ?? []
  if (day === undefined) return undefined
  const date = new Date(`${day}T${time}${hours}:${minutes}`)
  // `Date` rolls 30 February over into March, so check that the day of the month is unchanged.
  const isReal =
    !Number.isNaN(date.getTime()) && new Date(day).getUTCDate() === Number(day.slice(-2))
  return isReal ? date : NO_SUCH_DATE
}
