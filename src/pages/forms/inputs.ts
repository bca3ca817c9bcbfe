// Which `<input>` stands for one value. It is never one whose text the route would refuse or misread.
import { fromText, Refusal } from '../../input/convert/scalars.js'
import type { Shape } from '../../input/convert/shape.js'
import type { JsonSchema } from '../../schema/json-schema.js'
import { wordsOf } from './words.js'

export interface Input {
  /** The `type` of an `<input>`, or `textarea`. */
  readonly type: string
  readonly attributes: Readonly<Record<string, string | number | undefined>>
  /** What no attribute can say. */
  readonly hint?: string | undefined
  /** Whether a browser would keep this text. It silently empties an input whose type can't hold it. */
  readonly holds: (text: string) => boolean
  /** Whether it would also let the form be sent with it. */
  readonly allows?: (text: string) => boolean
  /** The value of what a browser sends, where that is other text. */
  readonly complete?: (text: string) => string
}

const isOneLine = (text: string): boolean => !/[\r\n]/.test(text)

export const TEXT: Input = { type: 'text', attributes: {}, holds: isOneLine }
export const TEXTAREA: Input = { type: 'textarea', attributes: {}, holds: () => true }

/** `schemas` are those of the shape that aren't `null`. */
export function inputOf(
  name: string,
  shape: Shape,
  schemas: JsonSchema[],
  isSearch: boolean,
): Input {
  const types = [...shape.types].filter((type) => type !== 'null')
  const [schema = {}] = schemas.length === 1 ? schemas : []
  if (types.length > 1) return TEXT
  if (types[0] === 'number') return numberInput(schema)
  if (types[0] === 'bigint') return { ...TEXT, attributes: { pattern: '[+\\-]?\\d+' } }
  const picker = types[0] === 'date' ? PICKERS[0] : PICKERS.find((one) => suits(one, schema, shape))
  if (picker) {
    const { type, attributes, spelling, complete } = picker
    const holds = (text: string): boolean => spelling.test(text) && isTaken(text, shape)
    return { type, attributes, complete, holds }
  }
  return textInput(name, schema, shape, isSearch)
}

/** Whether text is of a shape's type, pattern and length. */
export function isTaken(text: string, shape: Shape): boolean {
  const value = fromText(text, shape, 'form')
  return !(value instanceof Refusal) && shape.takes(value)
}

interface Picker extends Pick<Input, 'type' | 'attributes' | 'complete'> {
  readonly format?: string
  readonly spelling: RegExp
  /** A pattern is known by trying it, since the libraries name no format for a time without an offset. */
  readonly takes: readonly string[]
  readonly rejects: readonly string[]
}

/** A browser may leave out seconds that are zero. */
const withSeconds = (text: string): string => text.replace(/(?<=^|T)\d\d:\d\d$/, '$&:00')

// Without a `max`, a year may have six digits.
const PICKERS: readonly Picker[] = [
  {
    type: 'date',
    format: 'date',
    attributes: { max: '9999-12-31' },
    spelling: /^\d{4}-\d\d-\d\d$/,
    takes: ['1999-01-01', '2031-12-31'],
    rejects: ['2031-12-311', '20-31-1231'],
  },
  {
    type: 'time',
    format: 'time',
    attributes: {},
    spelling: /^\d\d:\d\d$/,
    takes: ['00:00', '23:59'],
    rejects: ['29:59'],
  },
  {
    type: 'time',
    format: 'time',
    attributes: { step: 1 },
    spelling: /^\d\d:\d\d:\d\d$/,
    takes: ['00:00:00', '23:59:59'],
    rejects: ['29:59:59'],
    complete: withSeconds,
  },
  {
    type: 'datetime-local',
    attributes: { max: '9999-12-31T23:59' },
    spelling: /^[\d-]{10}T\d\d:\d\d$/,
    takes: ['1999-01-01T00:00', '2031-12-31T23:59'],
    rejects: ['2031-12-31T23-59'],
  },
  {
    type: 'datetime-local',
    attributes: { max: '9999-12-31T23:59:59', step: 1 },
    spelling: /^[\d-]{10}T\d\d:\d\d:\d\d$/,
    takes: ['1999-01-01T00:00:00', '2031-12-31T23:59:59'],
    rejects: ['2031-12-31T23-59:59'],
    complete: withSeconds,
  },
]

function suits(picker: Picker, { format, pattern }: JsonSchema, shape: Shape): boolean {
  const takes = (text: string): boolean => shape.takes(text)
  const isMeant = format ? format === picker.format : pattern && !picker.rejects.some(takes)
  return Boolean(isMeant) && picker.takes.every(takes)
}

/** A browser's pickers send no offset, so these are typed. */
const EXAMPLES = new Map([
  ['date-time', '2031-12-31T23:59:00Z'],
  ['time', '23:59:00Z'],
  ['duration', 'P1DT12H'],
])

const TYPES = new Map([
  ['email', 'email'],
  ['uri', 'url'],
  ['url', 'url'],
])

const LONGEST_LINE = 255
const LONG_TEXT = /\b(?:bio|body|comments?|content|description|message|notes?|summary|text)$/i

function textInput(name: string, schema: JsonSchema, shape: Shape, isSearch: boolean): Input {
  const { format, pattern, contentMediaType, minLength, maxLength } = schema
  const attributes = { minlength: minLength > 1 ? minLength : undefined, maxlength: maxLength }
  const mayBeLong =
    maxLength === undefined ? LONG_TEXT.test(wordsOf(name)) : maxLength > LONGEST_LINE
  const isLong = !isSearch && !format && !pattern && (mayBeLong || contentMediaType)
  if (format === 'textarea' || isLong) return { ...TEXTAREA, attributes }

  const example = EXAMPLES.get(format)
  const hint = example && shape.takes(example) ? `Such as ${example}` : undefined
  // A browser's own check of an address allows only ASCII before the `@`.
  const isWider = format === 'email' && pattern && shape.takes('ü@example.com')
  return { ...TEXT, type: (!isWider && TYPES.get(format)) || 'text', attributes, hint }
}

/** It has no `maxlength`, which would cut a pasted password short where nobody can see it. */
export function passwordInput([schema]: JsonSchema[]): Input {
  const minlength = schema?.minLength > 1 ? schema!.minLength : undefined
  return { type: 'password', attributes: { minlength }, holds: () => false }
}

/** HTML's spelling of a number. */
const NUMBER = /^-?(?:\d+|\d*\.\d+)(?:e[+-]?\d+)?$/i

function numberInput(schema: JsonSchema): Input {
  const { type, multipleOf, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema
  const step = type === 'integer' && !Number.isInteger(multipleOf) ? 1 : multipleOf
  // A browser counts its steps from `min`, or else from the value, and a schema from zero.
  const attributes = {
    min: lowest(minimum, exclusiveMinimum, step),
    max: negated(lowest(negated(maximum), negated(exclusiveMaximum), step)),
    step: step ?? 'any',
  }
  const limits = [
    attributes.min === exclusiveMinimum &&
      exclusiveMinimum !== undefined &&
      `more than ${exclusiveMinimum}`,
    attributes.max === exclusiveMaximum &&
      exclusiveMaximum !== undefined &&
      `less than ${exclusiveMaximum}`,
  ].filter(Boolean)
  return {
    type: 'number',
    attributes,
    hint: limits.length > 0 ? `It must be ${limits.join(' and ')}` : undefined,
    allows: (text) =>
      Number(text) >= (attributes.min ?? -Infinity) && Number(text) <= (attributes.max ?? Infinity),
    holds: (text) => NUMBER.test(text) && (!step || Number.isInteger(tidy(Number(text) / step))),
  }
}

/** The least value that is allowed, or that comes nearest. A library's own bounds are left out. */
function lowest(
  least = -Infinity,
  above = -Infinity,
  step: number | undefined,
): number | undefined {
  const bound = Math.max(least, above)
  if (bound <= Number.MIN_SAFE_INTEGER) return undefined
  if (!step) return bound
  const steps = tidy(bound / step)
  return tidy((bound === above ? Math.floor(steps) + 1 : Math.ceil(steps)) * step)
}

function negated(number: number | undefined): number | undefined {
  return number === undefined ? undefined : 0 - number
}

/** Without the error of binary fractions, by which 0.3 / 0.1 is not 3. */
function tidy(number: number): number {
  return Number.isInteger(number) ? number : Number(number.toPrecision(14))
}
