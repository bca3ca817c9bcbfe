// Checks the two inputs that are in a URL: the path's parameters and the query.
import type { Params } from '../match/params.js'
import { searchOf } from '../match/target.js'
import { keysOf, type Result, type Schema } from '../schema/standard.js'
import { resultNow } from '../schema/takes.js'
import type { Shape } from './convert/shape.js'
import { fieldsIn, parseUrlencoded, type Fields } from './fields.js'
import { InputValidator } from './validator.js'

/** Gives the checked parameters, or `undefined` where the route doesn't match them. */
export type ParamsValidator = (params: Params) => Result | undefined

export function paramsValidator(schema: Schema, owner: string): ParamsValidator {
  const validator = new InputValidator(schema, 'params', owner)
  return (params) => {
    const fields = fieldsIn(params)
    // In Express 4, an absent parameter has a key.
    for (const [name, value] of fields) if (value === undefined) fields.delete(name)
    const result = validator.validateText(fields, 'path')
    if (!(result instanceof Promise)) return result.issues ? undefined : result
    result.catch(() => {})
    throw new TypeError(
      `The params schema of ${owner} must be synchronous, since it is part of matching. ` +
        'Move its async check to the handler.',
    )
  }
}

/** The names that a schema needs and a path lacks. There are none if any of its objects will do. */
export function missingParams(schema: Schema, shape: Shape, given: readonly string[]): string[] {
  const missing = shape.objects.map(({ fields }) =>
    [...fields].flatMap(([name, { isRequired }]) =>
      isRequired && !given.includes(name) ? name : [],
    ),
  )
  // A function that runs first may bring them.
  if (shape.preprocessors.length > 0 || missing.some((names) => names.length === 0)) return []
  // JSON Schema also requires a field that has a fallback, so the schema has the last word.
  const refused = [...(resultNow(schema, {})?.issues ?? [])].map((issue) => keysOf(issue)[0])
  return (missing[0] ?? []).filter((name) => refused.includes(name) || refused.includes(undefined))
}

/** Middleware may have written decoded text into the URL. */
const NOT_BYTES = /[^\0-\xff]/

export function fieldsInQuery(url: string): Fields {
  const search = searchOf(url)
  const bytes = NOT_BYTES.test(search) ? Buffer.from(search).toString('latin1') : search
  return parseUrlencoded(bytes, undefined, 'the query')
}
