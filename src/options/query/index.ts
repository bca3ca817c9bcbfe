// The `query` option: parses and validates the query string into `req.query`.
import type { SetupStep } from '../../dispatch/steps.js'
import { countLeadingGuards } from '../../guards/guard-step.js'
import { setTemporarily } from '../../host/intercept.js'
import { recordOf } from '../../input/fields.js'
import { fieldsInQuery } from '../../input/url.js'
import { InputValidator } from '../../input/validator.js'
import { then } from '../../values/then.js'
import { expectingSchema, type Effects, type RouteContext, type RouteOption } from '../option.js'
import { holdingErrors } from './held-errors.js'

export const queryOption: RouteOption = {
  name: 'query',
  acceptsSchema: true,
  isInput: true,
  validate: expectingSchema('query', true),
  apply(route) {
    const { query } = route.options
    if (!query) return undefined
    const validator = query === true ? undefined : new InputValidator(query, 'query', route.owner)
    return queryEffects(route, queryReader(validator))
  },
}

/**
 * Runs `readQuery` before the route's middleware. If the route starts with guards, a validation
 * error is raised only after they have passed.
 */
export function queryEffects({ steps }: RouteContext, readQuery: SetupStep): Effects {
  return countLeadingGuards(steps) > 0 ? holdingErrors(readQuery) : { beforeMiddleware: readQuery }
}

/**
 * Creates the function that sets `req.query` for each request. Without a validator, as for
 * `query: true`, that function parses the query string but doesn't validate it.
 */
export function queryReader(validator: InputValidator | undefined): SetupStep {
  return ({ req, settings: { formatParam } }) => {
    const fields = fieldsInQuery(req.url)
    if (!validator) return setTemporarily(req, 'query', recordOf(fields))

    // Remove the router's format parameter (`?format=csv`) unless the schema declares it, because a
    // strict schema would reject it.
    if (formatParam !== undefined && validator.lacksField(formatParam)) fields.delete(formatParam)
    return then(validator.validateText(fields, 'query'), ({ value, issues }) =>
      issues ? validator.errorFor(issues) : setTemporarily(req, 'query', value),
    )
  }
}
