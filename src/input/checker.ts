import { HttpError } from '../values/http-error.js'
import { isThenable } from '../values/kind.js'
import { escapeKey } from '../values/pointer.js'
import { jsonSchemaOf, type Issue, type Result, type Schema } from '../values/schema.js'
import { converterFor, type Converter, type TextSource } from './convert.js'
import { recordOf, type Fields } from './fields.js'
import { soundValidateOf, type Validate } from './zod.js'

type Place = 'params' | 'query' | 'body'

const MAX_ERRORS = 50
const ERRORS_IN_MESSAGE = 3
/** Some libraries quote the input. */
const MAX_DETAIL = 1000

/** Checks one input of one route. It looks into its schema at first use, when that is whole. */
export class Checker {
  readonly #schema: Schema
  readonly #place: Place
  readonly #owner: string
  #validate: Validate | undefined
  /** `null` where the schema gives no JSON Schema. */
  #converter: Converter | null | undefined

  constructor(schema: Schema, place: Place, owner: string) {
    this.#schema = schema
    this.#place = place
    this.#owner = owner
  }

  /** Whether the schema is known not to name this field. */
  overlooks(name: string): boolean {
    return this.#convert()?.declares(name) === false
  }

  check(value: unknown): Result | Promise<Result> {
    this.#validate ??= validatorOf(this.#schema, this.#place === 'params')
    const result = this.#validate(value)
    return isThenable(result) ? Promise.resolve(result) : result
  }

  /** As `check`, for text, which is first converted to what the schema asks for. */
  checkText(fields: Fields, source: TextSource): Result | Promise<Result> {
    const converter = this.#convert()
    if (converter) return this.check(converter.convert(fields, source))
    return then(this.check(recordOf(fields)), (result) => (this.#advise(result, fields), result))
  }

  /** The schema's output. If it has issues, this throws the client's error. */
  outputOf({ value, issues }: Result): unknown {
    if (!issues) return value
    const errors = issues.slice(0, MAX_ERRORS).map((issue) => ({
      in: this.#place,
      pointer: ['#', ...keysOf(issue).map(inFragment)].join('/'),
      detail: String(issue.message).slice(0, MAX_DETAIL),
    }))
    const summary = errors.slice(0, ERRORS_IN_MESSAGE).map(({ detail }, i) => {
      const field = keysOf(issues[i]!).join('.')
      return field ? `${field}: ${detail}` : detail
    })
    if (issues.length > summary.length) summary.push(`and ${issues.length - summary.length} more`)
    const message = `The ${this.#place} is not valid. ${summary.join('; ')}`
    throw new HttpError(this.#place === 'body' ? 422 : 400, message, { problem: { errors } })
  }

  #convert(): Converter | null {
    if (this.#converter !== undefined) return this.#converter
    const jsonSchema = jsonSchemaOf(this.#schema, 'input')
    return (this.#converter = jsonSchema ? converterFor(jsonSchema) : null)
  }

  #advise({ issues }: Result, fields: Fields): void {
    const isAboutText = (issue: Issue): boolean => fields.has(keysOf(issue)[0] ?? '')
    if (advised.has(this.#schema) || !issues?.some(isAboutText)) return
    advised.add(this.#schema)
    console.error(
      `The ${this.#place} schema of ${this.#owner} refused text. It gives no JSON Schema, so text ` +
        "reaches it unconverted. To give it one, use zod 4's full build or arktype, or wrap a " +
        "valibot schema in toStandardJsonSchema from '@valibot/to-json-schema'.",
    )
  }
}

function validatorOf(schema: Schema, mustBeSync: boolean): Validate {
  const standard = schema['~standard']
  return soundValidateOf(schema, mustBeSync) ?? ((value) => standard.validate(value))
}

const advised = new WeakSet<Schema>()

/** As `then`, but a value that is ready costs no promise. */
export function then<From, To>(
  value: From | Promise<From>,
  use: (value: From) => To,
): To | Promise<To> {
  return value instanceof Promise ? value.then(use) : use(value)
}

function keysOf({ path = [] }: Issue): string[] {
  return Array.from(path, (part) => String(typeof part === 'object' && part ? part.key : part))
}

/** A key of a pointer, as a URI's fragment spells it. */
function inFragment(key: string): string {
  return encodeURI(escapeKey(key.toWellFormed())).replaceAll('#', '%23')
}
