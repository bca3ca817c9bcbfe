// Chooses the `<input>` for a scalar field. It never chooses an input type whose submitted text the
// route would reject or misread.
import { convertText, RejectedValue } from '../../input/convert/scalars.js'
import type { Shape } from '../../input/convert/shape.js'
import type { JsonSchema } from '../../schema/json-schema.js'
import { wordsOf } from './words.js'

export interface InputSpec {
  /** The `type` of an `<input>`, or `textarea`. */
  readonly type: string
  readonly attributes: Readonly<Record<string, string | number | undefined>>
  /**
   * Help text to show with the input. It says what no HTML attribute can express, such as an
   * exclusive minimum or a sample value.
   */
  readonly hint?: string | undefined
  /**
   * Whether the input can hold this text. Browsers silently clear a value that doesn't fit `type`.
   */
  readonly canHold: (text: string) => boolean
  /** Whether the text is within `min` and `max`, so that the browser would let it be submitted. */
  readonly isInRange?: (text: string) => boolean
  /** Converts the submitted text to what the schema expects, such as `12:30` to `12:30:00`. */
  readonly normalize?: (text: string) => string
}

const isOneLine = (text: string): boolean => !/[\r\n]/.test(text)

export const TEXT_INPUT: InputSpec = { type: 'text', attributes: {}, canHold: isOneLine }
export const TEXTAREA_INPUT: InputSpec = { type: 'textarea', attributes: {}, canHold: () => true }

/** `schemas` holds the field's JSON Schemas, one for each union option other than `null`. */
export function inputOf(
  name: string,
  shape: Shape,
  schemas: JsonSchema[],
  isSearch: boolean,
): InputSpec {
  const types = [...shape.types].filter((type) => type !== 'null')
  const [schema = {}] = schemas.length === 1 ? schemas : []
  if (types.length > 1) return TEXT_INPUT
  if (types[0] === 'number') return numberInput(schema)
  if (types[0] === 'bigint') return { ...TEXT_INPUT, attributes: { pattern: '[+\\-]?\\d+' } }
  const picker =
    types[0] === 'date' ? PICKERS[0] : PICKERS.find((one) => fitsPicker(one, schema, shape))
  if (picker) {
    const { type, attributes, syntax, normalize } = picker
    const canHold = (text: string): boolean => syntax.test(text) && isValidText(text, shape)
    return { type, attributes, normalize, canHold }
  }
  return textInput(name, schema, shape, isSearch)
}

/**
 * Whether text parses to a value with the type, pattern and length that a field's schema allows.
 */
export function isValidText(text: string, shape: Shape): boolean {
  const value = convertText(text, shape, 'form')
  return !(value instanceof RejectedValue) && shape.accepts(value)
}

interface Picker extends Pick<InputSpec, 'type' | 'attributes' | 'normalize'> {
  readonly format?: string
  readonly syntax: RegExp
  /**
   * Sample strings for deciding whether this input suits a field. The field's JSON Schema must
   * accept all of `accepts`. If it has no `format`, its `pattern` must also reject all of
   * `rejects`. Samples are needed because schema libraries emit no `format` for a time without a
   * UTC offset.
   */
  readonly accepts: readonly string[]
  readonly rejects: readonly string[]
}

/** Browsers may omit the seconds of a time when they are zero. */
const withSeconds = (text: string): string => text.replace(/(?<=^|T)\d\d:\d\d$/, '$&:00')

// The date and time inputs. `max` limits the year to four digits, where browsers would allow six.
const PICKERS: readonly Picker[] = [
  {
    type: 'date',
    format: 'date',
    attributes: { max: '9999-12-31' },
    syntax: /^\d{4}-\d\d-\d\d$/,
    accepts: ['1999-01-01', '2031-12-31'],
    rejects: ['2031-12-311', '20-31-1231'],
  },
  {
    type: 'time',
    format: 'time',
    attributes: {},
    syntax: /^\d\d:\d\d$/,
    accepts: ['00:00', '23:59'],
    rejects: ['29:59'],
  },
  {
    type: 'time',
    format: 'time',
    attributes: { step: 1 },
    syntax: /^\d\d:\d\d:\d\d$/,
    accepts: ['00:00:00', '23:59:59'],
    rejects: ['29:59:59'],
    normalize: withSeconds,
  },
  {
    type: 'datetime-local',
    attributes: { max: '9999-12-31T23:59' },
    syntax: /^[\d-]{10}T\d\d:\d\d$/,
    accepts: ['1999-01-01T00:00', '2031-12-31T23:59'],
    rejects: ['2031-12-31T23-59'],
  },
  {
    type: 'datetime-local',
    attributes: { max: '9999-12-31T23:59:59', step: 1 },
    syntax: /^[\d-]{10}T\d\d:\d\d:\d\d$/,
    accepts: ['1999-01-01T00:00:00', '2031-12-31T23:59:59'],
    rejects: ['2031-12-31T23-59:59'],
    normalize: withSeconds,
  },
]

function fitsPicker(picker: Picker, { format, pattern }: JsonSchema, shape: Shape): boolean {
  const accepts = (text: string): boolean => shape.accepts(text)
  const isIntended = format ? format === picker.format : pattern && !picker.rejects.some(accepts)
  return Boolean(isIntended) && picker.accepts.every(accepts)
}

/**
 * Sample values to show as hints, by JSON Schema `format`. These formats get a plain text input,
 * because browsers have no picker for a time with a UTC offset, or for a duration.
 */
const EXAMPLES = new Map([
  ['date-time', '2031-12-31T23:59:00Z'],
  ['time', '23:59:00Z'],
  ['duration', 'P1DT12H'],
])

const INPUT_TYPES = new Map([
  ['email', 'email'],
  ['uri', 'url'],
  ['url', 'url'],
])

const LONGEST_LINE = 255
const LONG_TEXT_NAME = /\b(?:bio|body|comments?|content|description|message|notes?|summary|text)$/i

function textInput(name: string, schema: JsonSchema, shape: Shape, isSearch: boolean): InputSpec {
  const { format, pattern, contentMediaType, minLength, maxLength } = schema
  const attributes = { minlength: minLength > 1 ? minLength : undefined, maxlength: maxLength }
  const mayBeLong =
    maxLength === undefined ? LONG_TEXT_NAME.test(wordsOf(name)) : maxLength > LONGEST_LINE
  const isLong = !isSearch && !format && !pattern && (mayBeLong || contentMediaType)
  if (format === 'textarea' || isLong) return { ...TEXTAREA_INPUT, attributes }

  const example = EXAMPLES.get(format)
  const hint = example && shape.accepts(example) ? `Such as ${example}` : undefined
  // Browsers allow only ASCII before the `@` in `type="email"`. Use a text input if the schema
  // allows more.
  const isWider = format === 'email' && pattern && shape.accepts('ü@example.com')
  return { ...TEXT_INPUT, type: (!isWider && INPUT_TYPES.get(format)) || 'text', attributes, hint }
}

/**
 * A password input gets no `maxlength` attribute. The browser would truncate a longer pasted
 * password, and the user couldn't see that it had.
 */
export function passwordInput([schema]: JsonSchema[]): InputSpec {
  const minlength = schema?.minLength > 1 ? schema!.minLength : undefined
  return { type: 'password', attributes: { minlength }, canHold: () => false }
}

/** The syntax that HTML allows for the value of a number input. */
const NUMBER = /^-?(?:\d+|\d*\.\d+)(?:e[+-]?\d+)?$/i

function numberInput(schema: JsonSchema): InputSpec {
  const { type, multipleOf, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema
  const step = type === 'integer' && !Number.isInteger(multipleOf) ? 1 : multipleOf
  // Browsers accept `min` plus any multiple of `step` (without `min`, they count from the initial
  // value), but JSON Schema's `multipleOf` counts from zero. To make the two agree, `min` and `max`
  // are rounded to multiples of `step`.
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
    isInRange: (text) =>
      Number(text) >= (attributes.min ?? -Infinity) && Number(text) <= (attributes.max ?? Infinity),
    canHold: (text) =>
      NUMBER.test(text) && (!step || Number.isInteger(roundOff(Number(text) / step))),
  }
}

/**
 * Computes an input's `min` attribute from an inclusive minimum (`least`) and an exclusive one
 * (`above`). It is the lowest multiple of `step` that both allow, or the higher of the two if there
 * is no `step`. A minimum at or below `Number.MIN_SAFE_INTEGER` is ignored, because schema
 * libraries add such limits automatically, as zod does for an integer.
 */
function lowest(
  least = -Infinity,
  above = -Infinity,
  step: number | undefined,
): number | undefined {
  const bound = Math.max(least, above)
  if (bound <= Number.MIN_SAFE_INTEGER) return undefined
  if (!step) return bound
  const steps = roundOff(bound / step)
  return roundOff((bound === above ? Math.floor(steps) + 1 : Math.ceil(steps)) * step)
}

function negated(number: number | undefined): number | undefined {
  return number === undefined ? undefined : 0 - number
}

/** Rounds away floating-point error, such as `0.3 / 0.1` being 2.9999999999999996. */
function roundOff(number: number): number {
  return Number.isInteger(number) ? number : Number(number.toPrecision(14))
}
