// Parses and validates the two inputs in a URL: the path parameters and the query string.
import type { Params } from '../match/params.js'
import { searchOf } from '../match/target.js'
import { validateSync } from '../schema/accepts.js'
import { keysOf, type Result, type Schema } from '../schema/standard.js'
import type { Shape } from './convert/shape.js'
import { fieldsIn, parseUrlencoded, type Fields } from './fields.js'
import { InputValidator } from './validator.js'

/**
 * Returns the validation result, or `undefined` if the parameters are invalid, in which case the
 * route doesn't match.
 */
export type ParamsValidator = (params: Params) => Result | undefined

export function paramsValidator(schema: Schema, owner: string): ParamsValidator {
  const validator = new InputValidator(schema, 'params', owner)
  return (params) => {
    const fields = fieldsIn(params)
    // Express 4 includes an absent optional parameter in `req.params`, with the value `undefined`.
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

/**
 * Returns the names of the parameters that a `params` schema requires but that the route's path
 * doesn't have. `given` lists the ones that it has. If the schema is a union of objects, returns no
 * names as long as the path has all the parameters that one of those objects requires.
 */
export function missingParams(schema: Schema, shape: Shape, given: readonly string[]): string[] {
  const missing = shape.objects.map(({ fields }) =>
    [...fields].flatMap(([name, { isRequired }]) =>
      isRequired && !given.includes(name) ? name : [],
    ),
  )
  // A preprocessor, such as `z.preprocess`, may supply the missing parameters.
  if (shape.preprocessors.length > 0 || missing.some((names) => names.length === 0)) return []
  // `missing` is based on the JSON Schema generated from `schema`, which lists a field as required
  // even if `schema` has a fallback value for it. So confirm by validating `{}` and seeing which
  // fields `schema` itself rejects.
  const rejected = [...(validateSync(schema, {})?.issues ?? [])].map((issue) => keysOf(issue)[0])
  return (missing[0] ?? []).filter(
    (name) => rejected.includes(name) || rejected.includes(undefined),
  )
}

/**
 * Matches a character above U+00FF, which can't stand for a single byte. `req.url` can contain such
 * characters if middleware has written decoded text to it. `parseUrlencoded` expects bytes, so such
 * a query is first encoded as UTF-8.
 */
const NOT_BYTES = /[^\0-\xff]/

export function fieldsInQuery(url: string): Fields {
  const search = searchOf(url)
  const bytes = NOT_BYTES.test(search) ? Buffer.from(search).toString('latin1') : search
  return parseUrlencoded(bytes, undefined, 'the query')
}
