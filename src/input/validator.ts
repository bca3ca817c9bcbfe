import { OneTimeWarning } from '../messages/warning.js'
import { descriptionOf } from '../schema/description.js'
import { TO_GET_JSON_SCHEMA } from '../schema/json-schema.js'
import { keysOf, type Issue, type Result, type Schema } from '../schema/standard.js'
import { takesOnlyMembers } from '../schema/takes.js'
import { tryPreprocess, validatorOf, type Trial, type Validate } from '../schema/zod.js'
import { clientError, type HttpError } from '../values/error.js'
import { then } from '../values/then.js'
import type { Type } from './convert/alternative.js'
import type { Converted } from './convert/conversion.js'
import { convertData } from './convert/data.js'
import { fieldOf, listOf, shapeAt } from './convert/names.js'
import type { TextSource } from './convert/scalars.js'
import { shapeOf, type Shape } from './convert/shape.js'
import { convertFields } from './convert/walk.js'
import { CHARSET_FIELD, plainOf, recordOf, type Fields } from './fields.js'
import { validationError, type InputLocation } from './validation-error.js'

const LONG_TEXT = 1_000_000
/** The types that a body of text may be, or spell. */
export const IN_TEXT: readonly Type[] = ['string', 'date', 'bigint']

const unconvertedWarning = new OneTimeWarning()

/** Checks one input of one route. It looks into its schema at first use, when that is whole. */
export class InputValidator {
  readonly #schema: Schema
  readonly #place: InputLocation
  readonly #owner: string
  #validate: Validate | undefined
  /** `null` where the schema gives no JSON Schema. */
  #shape: Shape | null | undefined
  #hasNonJson = false

  constructor(schema: Schema, place: InputLocation, owner: string) {
    this.#schema = schema
    this.#place = place
    this.#owner = owner
  }

  /** What the schema wants, if it says. */
  get shape(): Shape | null {
    if (this.#shape !== undefined) return this.#shape
    const description = descriptionOf(this.#schema)
    this.#hasNonJson = description?.hasNonJson ?? false
    return (this.#shape = description ? shapeOf(description) : null)
  }

  /** Whether the schema is known not to name this field. */
  overlooks(name: string): boolean {
    return this.shape?.objects.every(({ names }) => !names.has(name)) ?? false
  }

  /** Whether the schema has a place for a file, or for JSON in one, under this name. */
  wantsFile(name: string): boolean {
    const place = this.shape && shapeAt(this.shape, fieldOf(name, undefined))
    const one = place?.list?.at(0) ?? place
    return one != null && (one.types.has('file') || one.types.has('any') || one.objects.length > 0)
  }

  /**
   * Whether the schema is known to have no use for a body that is only text, or only bytes. A
   * preprocessor may have one, unless it hands this `body` on as it is.
   */
  rejects(sort: 'text' | 'bytes', body?: unknown): boolean {
    const { shape } = this
    if (!shape) return takesOnlyMembers(this.#schema)
    const { types, preprocessors } = shape
    if (types.has('any') || (sort === 'text' && IN_TEXT.some((type) => types.has(type))))
      return false
    return preprocessors.every(
      (schema) =>
        body !== undefined && (tryPreprocess(schema, body, 'nothing') as Trial).given === body,
    )
  }

  /** Whether the schema may ask for fields or a list. */
  get nests(): boolean {
    return this.shape?.nests ?? true
  }

  validate(value: unknown): Result | Promise<Result> {
    this.#validate ??= validatorOf(this.#schema, this.#place === 'params')
    return this.#validate(value)
  }

  /** As `validate`, for JSON or a parser's result, in which dates and bigints are first read. */
  validateData(data: unknown, mayHoldBytes: boolean): Result | Promise<Result> {
    const { shape } = this
    if (!shape || !(mayHoldBytes || this.#hasNonJson)) return this.validate(data)
    return then(convertData(shape, data), (converted) => this.#validateConverted(converted))
  }

  /** As `validate`, for text, which is first converted to what the schema asks for. */
  validateText(
    fields: Fields,
    source: TextSource,
    jsonLimit: number = Infinity,
  ): Result | Promise<Result> {
    const { shape } = this
    if (!shape) {
      return then(this.validate(recordOf(fields)), (result) => {
        this.#advise(result, fields)
        return result
      })
    }
    // It is the browser's, and a strict schema would refuse it.
    if (fields.has(CHARSET_FIELD) && this.overlooks(CHARSET_FIELD)) {
      fields = new Map([...fields].filter(([name]) => name !== CHARSET_FIELD))
    }
    return then(convertFields(shape, fields, source, jsonLimit), (converted) =>
      this.#validateConverted(converted),
    )
  }

  /** As `validateText`. `jsonLimit` is the most bytes of JSON among the fields. */
  validateForm(fields: Fields, jsonLimit: number): Result | Promise<Result> {
    try {
      const result = this.validateText(fields, 'form', jsonLimit)
      return result instanceof Promise
        ? result.catch((error) => blameLongText(error, fields))
        : result
    } catch (error) {
      return blameLongText(error, fields)
    }
  }

  /** The client's error for what the schema found wrong. */
  errorFor(issues: readonly Issue[]): HttpError {
    return validationError(issues, this.#place)
  }

  #validateConverted({ value, issues }: Converted): Result | Promise<Result> {
    return issues.length > 0 ? { issues } : this.validate(value)
  }

  #advise({ issues }: Result, fields: Fields): void {
    const isAboutText = (issue: Issue): boolean => fields.has(keysOf(issue)[0] ?? '')
    if (!issues?.some(isAboutText)) return
    unconvertedWarning.give(
      `The ${this.#place} schema of ${this.#owner} refused text. It gives no JSON Schema, so text ` +
        `reaches it unconverted. To give it one, ${TO_GET_JSON_SCHEMA}`,
      this.#schema,
    )
  }
}

/** A schema's pattern overflows the stack on megabytes of text, which only an upload can bring. */
function blameLongText(error: unknown, fields: Fields): never {
  const isLong = (value: unknown): boolean => typeof value === 'string' && value.length > LONG_TEXT
  for (const [name, value] of error instanceof RangeError ? fields : []) {
    if (!listOf(value).map(plainOf).some(isLong)) continue
    throw clientError(413, `The field '${name}' has too much text for its schema to check`, {
      cause: error,
    })
  }
  throw error
}
