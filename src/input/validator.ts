import { OneTimeWarning } from '../messages/warning.js'
import { acceptsOnlyObjectsOrArrays } from '../schema/accepts.js'
import { descriptionOf } from '../schema/description.js'
import { TO_GET_JSON_SCHEMA } from '../schema/json-schema.js'
import { keysOf, type Issue, type Result, type Schema } from '../schema/standard.js'
import { tryPreprocess, validatorOf, type Trial, type Validate } from '../schema/zod.js'
import { clientError, type HttpError } from '../values/error.js'
import { then } from '../values/then.js'
import type { Type } from './convert/alternative.js'
import type { Converted } from './convert/conversion.js'
import { convertData } from './convert/data.js'
import { nestedFieldOf, fieldValuesOf, shapeAt } from './convert/names.js'
import type { TextSource } from './convert/scalars.js'
import { shapeOf, type Shape } from './convert/shape.js'
import { convertFields } from './convert/walk.js'
import { CHARSET_FIELD, plainOf, recordOf, type Fields } from './fields.js'
import { validationError, type InputLocation } from './validation-error.js'

const LONG_TEXT = 1_000_000
/**
 * The types that a schema may expect of a plain-text body: a string, or a type that a string can be
 * converted to.
 */
export const TEXT_BODY_TYPES: readonly Type[] = ['string', 'date', 'bigint']

const unconvertedWarning = new OneTimeWarning()

/**
 * Validates one input of a route (`params`, `query` or `body`), after converting strings to the
 * types that the schema expects. The schema is not inspected until it is first needed, because it
 * may refer (as with `z.lazy`) to other schemas that aren't yet defined when the route is created.
 */
export class InputValidator {
  readonly #schema: Schema
  readonly #location: InputLocation
  readonly #owner: string
  #validate: Validate | undefined
  /** `undefined` until first use, and `null` if the schema can't be converted to JSON Schema. */
  #shape: Shape | null | undefined
  #hasNonJson = false

  constructor(schema: Schema, location: InputLocation, owner: string) {
    this.#schema = schema
    this.#location = location
    this.#owner = owner
  }

  /**
   * The types that the validation schema and its fields accept. They are read from a JSON Schema
   * generated from it, so this is `null` if no JSON Schema can be generated.
   */
  get shape(): Shape | null {
    if (this.#shape !== undefined) return this.#shape
    const description = descriptionOf(this.#schema)
    this.#hasNonJson = description?.hasNonJson ?? false
    return (this.#shape = description ? shapeOf(description) : null)
  }

  /** Whether the schema is known not to declare a field with this name. */
  lacksField(name: string): boolean {
    return this.shape?.objects.every(({ names }) => !names.has(name)) ?? false
  }

  /**
   * Whether the schema can use a file uploaded under this field name. It can if the field accepts a
   * file, or if it accepts an object, since an object may be uploaded as a JSON file.
   */
  wantsFile(name: string): boolean {
    const field = this.shape && shapeAt(this.shape, nestedFieldOf(name, undefined))
    const one = field?.list?.at(0) ?? field
    return one != null && (one.types.has('file') || one.types.has('any') || one.objects.length > 0)
  }

  /**
   * Whether the schema is known to reject a body that is an unparsed string (`text`) or Buffer
   * (`bytes`). A schema with a `z.preprocess` function might accept one, so it counts as rejecting
   * only if that function returns the given `body` unchanged.
   */
  rejects(kind: 'text' | 'bytes', body?: unknown): boolean {
    const { shape } = this
    if (!shape) return acceptsOnlyObjectsOrArrays(this.#schema)
    const { types, preprocessors } = shape
    if (types.has('any') || (kind === 'text' && TEXT_BODY_TYPES.some((type) => types.has(type))))
      return false
    return preprocessors.every(
      (schema) =>
        body !== undefined && (tryPreprocess(schema, body, 'nothing') as Trial).given === body,
    )
  }

  /** Whether the schema may accept an object or an array. True if that is unknown. */
  get nests(): boolean {
    return this.shape?.nests ?? true
  }

  validate(value: unknown): Result | Promise<Result> {
    this.#validate ??= validatorOf(this.#schema, this.#location === 'params')
    return this.#validate(value)
  }

  /**
   * Validates parsed JSON or a custom parser's result. First converts the values that JSON has no
   * type for, such as dates and bigints, where the schema expects them.
   */
  validateData(data: unknown, mayHoldBytes: boolean): Result | Promise<Result> {
    const { shape } = this
    if (!shape || !(mayHoldBytes || this.#hasNonJson)) return this.validate(data)
    return then(convertData(shape, data), (converted) => this.#validateConverted(converted))
  }

  /**
   * Validates string fields from a URL path, a query or a form. First converts them to the types
   * that the schema expects, such as `'5'` to `5`.
   */
  validateText(
    fields: Fields,
    source: TextSource,
    jsonLimit: number = Infinity,
  ): Result | Promise<Result> {
    const { shape } = this
    if (!shape) {
      return then(this.validate(recordOf(fields)), (result) => {
        this.#warnIfUnconverted(result, fields)
        return result
      })
    }
    // Drop the `_charset_` field unless the schema declares it. Browsers fill it in with the form's
    // encoding, and a strict schema would reject it.
    if (fields.has(CHARSET_FIELD) && this.lacksField(CHARSET_FIELD)) {
      fields = new Map([...fields].filter(([name]) => name !== CHARSET_FIELD))
    }
    return then(convertFields(shape, fields, source, jsonLimit), (converted) =>
      this.#validateConverted(converted),
    )
  }

  /**
   * Like `validateText`, for a form body. `jsonLimit` is the most bytes of JSON to parse in its
   * fields.
   */
  validateForm(fields: Fields, jsonLimit: number): Result | Promise<Result> {
    try {
      const result = this.validateText(fields, 'form', jsonLimit)
      return result instanceof Promise
        ? result.catch((error) => rethrowOrTooLarge(error, fields))
        : result
    } catch (error) {
      return rethrowOrTooLarge(error, fields)
    }
  }

  /** Creates the 4xx error that reports these validation issues to the client. */
  errorFor(issues: readonly Issue[]): HttpError {
    return validationError(issues, this.#location)
  }

  #validateConverted({ value, issues }: Converted): Result | Promise<Result> {
    return issues.length > 0 ? { issues } : this.validate(value)
  }

  #warnIfUnconverted({ issues }: Result, fields: Fields): void {
    const isAboutText = (issue: Issue): boolean => fields.has(keysOf(issue)[0] ?? '')
    if (!issues?.some(isAboutText)) return
    unconvertedWarning.give(
      `The ${this.#location} schema of ${this.#owner} refused text. It gives no JSON Schema, so text ` +
        `reaches it unconverted. To give it one, ${TO_GET_JSON_SCHEMA}`,
      this.#schema,
    )
  }
}

/**
 * Rethrows an error from validation, as a 413 if it is a `RangeError` and a field is very long. A
 * schema's regular expression can overflow the stack on megabytes of text, which by default only a
 * multipart upload can contain.
 */
function rethrowOrTooLarge(error: unknown, fields: Fields): never {
  const isLong = (value: unknown): boolean => typeof value === 'string' && value.length > LONG_TEXT
  for (const [name, value] of error instanceof RangeError ? fields : []) {
    if (!fieldValuesOf(value).map(plainOf).some(isLong)) continue
    throw clientError(413, `The field '${name}' has too much text for its schema to check`, {
      cause: error,
    })
  }
  throw error
}
