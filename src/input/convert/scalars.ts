// How text, and what JSON has no type for, become single values. What doesn't suit is left as it
// is, for the schema to refuse in its own words.
import type { Type } from './alternative.js'
import type { Shape } from './shape.js'

export type TextSource = 'path' | 'query' | 'form'

/** A value that we refuse ourselves, because a schema that coerces would take it and change it. */
export class Refusal {
  readonly message: string

  constructor(message: string) {
    this.message = message
  }
}

/** Making a bigint takes more than linear time. */
const MAX_DIGITS = 4096

const ROUNDED = new Refusal('This number has more digits than can be kept exactly')
const ROUNDED_BY_JSON = new Refusal(
  'JSON rounds a number this large, so send its digits as a string',
)
const TOO_LONG = new Refusal(`This number has more than ${MAX_DIGITS} digits, which is the limit`)
const NO_SUCH_DATE = new Refusal('There is no such date or time')

type Reader = (text: string, source?: TextSource) => unknown

const IN_JSON: [Type, Reader][] = [
  ['bigint', bigintOf],
  ['date', dateOf],
]
const IN_TEXT: [Type, Reader][] = [['number', numberOf], ...IN_JSON, ['boolean', booleanOf]]

/** The value of a field's text. It is `undefined` where that counts as absent. */
export function fromText(text: string, shape: Shape, source: TextSource): unknown {
  if (text !== '') return readBy(IN_TEXT, text, shape, source)
  if (shape.singlesOut('')) return ''
  const { types, isRequired, isFixed } = shape
  if (types.has('null')) return null
  return isRequired && !isFixed && (types.has('string') || types.has('any')) ? '' : undefined
}

/** The date or bigint that a JSON value spells, where the shape asks for one. */
export function fromJson(value: unknown, shape: Shape): unknown {
  if (typeof value === 'string') return readBy(IN_JSON, value, shape)
  if (!shape.types.has('bigint') || !Number.isInteger(value)) return value
  if (!Number.isSafeInteger(value)) return ROUNDED_BY_JSON
  return shape.takes(value) ? value : BigInt(value as number)
}

function readBy(
  readers: [Type, Reader][],
  text: string,
  shape: Shape,
  source?: TextSource,
): unknown {
  let first: unknown
  for (const [type, read] of readers) {
    const value = shape.types.has(type) ? read(text, source) : undefined
    if (value === undefined) continue
    if (first === undefined && shape.takes(text)) return text
    if (!(value instanceof Refusal) && shape.takes(value)) return value
    first ??= value
  }
  return first === undefined || (first instanceof Refusal && !shape.coerces) ? text : first
}

const BOOLEANS = new Map([
  ...['true', 'on', '1'].map((text) => [text, true] as const),
  ...['false', 'off', '0'].map((text) => [text, false] as const),
])

function booleanOf(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase())
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

function numberOf(text: string, source?: TextSource): number | Refusal | undefined {
  const number = Number(text)
  if (!Number.isFinite(number)) return undefined
  // Before the syntax is checked, because `z.coerce.number()` also takes padding and hexadecimal.
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && isRounded(text, number)) return ROUNDED
  return DECIMAL.test(text) && isSpeltRight(number, text, source) ? number : undefined
}

/** The most digits that `toPrecision` writes. */
const MAX_PRECISION = 100

/**
 * Whether a large number has lost a digit of the integer that its text spells out, as `9007199254740993e0` has.
 * `6.02e23` and `1e23` give only their first digits, and so are as exact as they can be.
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

function bigintOf(text: string, source?: TextSource): bigint | Refusal | undefined {
  if (!/^[+-]?\d+$/.test(text)) return undefined
  if (text.length > MAX_DIGITS) return TOO_LONG
  const bigint = BigInt(text)
  return isSpeltRight(bigint, text, source) ? bigint : undefined
}

/** One resource has one path, so `/007` is not `/7`. */
function isSpeltRight(value: number | bigint, text: string, source?: TextSource): boolean {
  return source !== 'path' || String(value) === text
}

const ISO_DATE =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|([+-]\d\d)(?::?(\d\d))?))?$/i

/** A day is its midnight in UTC. A time without an offset could be in any zone, so it is not read. */
function dateOf(text: string): Date | Refusal | undefined {
  const [, day, time = '00:00', hours = '+00', minutes = '00'] = ISO_DATE.exec(text) ?? []
  if (day === undefined) return undefined
  const date = new Date(`${day}T${time}${hours}:${minutes}`)
  // `Date` takes 30 February for a day in March.
  const isReal =
    !Number.isNaN(date.getTime()) && new Date(day).getUTCDate() === Number(day.slice(-2))
  return isReal ? date : NO_SUCH_DATE
}
