// The `returns` option: validates a route's response data with a schema, and sends the schema's
// output instead of the original value.
import { handlerIn, indexOfLastFunction } from '../../dispatch/steps.js'
import { ALL, tables } from '../../dispatch/table.js'
import type { Representation } from '../../formats/format.js'
import { isGuardStep } from '../../guards/guard-step.js'
import { canRespond } from '../../host/connection.js'
import { isDataSyntax } from '../../negotiate/media-type.js'
import type { Data, SendContext, SendHooks } from '../../respond/context.js'
import { represent } from '../../respond/representation.js'
import { isText } from '../../values/html.js'
import type { Kind } from '../../values/kind.js'
import { then } from '../../values/then.js'
import { expectingSchema, type Effects, type RouteContext, type RouteOption } from '../option.js'
import type { RouteOptions } from '../types.js'
import { resJsonFilter } from './res-json.js'
import { ResponseValidator } from './validator.js'

export const returnsOption: RouteOption = {
  name: 'returns',
  acceptsSchema: true,
  validate: expectingSchema('returns', false),

  validateCall({ name }, declarations) {
    for (const { options, ownFunctions } of declarations) {
      if (!options.returns || !ownFunctions.some((fn) => tables.has(fn))) continue
      throw new TypeError(
        `The returns of ${name} would not reach the router that it is given. Put it on that router's routes.`,
      )
    }
  },

  validateChain(earlier, later) {
    const hasReturns = ({ returns }: RouteOptions): boolean => returns !== undefined
    if (earlier.method !== ALL || !hasReturns(earlier.options)) return
    if (hasReturns(later.options) || !handlerIn(later.steps)) return
    throw new TypeError(
      `The returns of ALL ${earlier.slot.route!.path} would not reach the ${later.method} after it. ` +
        'Write router.with({ returns }).route(path).',
    )
  },

  apply(route) {
    const { returns, status } = route.options
    if (!returns) return undefined
    const validator = new ResponseValidator(returns, status, route.owner)
    return { ...filteringResJson(route, validator), hooks: validatingValues(validator) }
  },
}

/** Makes the route wrap Express's `res.json` in a filter that validates the data passed to it. */
function filteringResJson(
  { steps, options, owner }: RouteContext,
  validator: ResponseValidator,
): Effects {
  // Under Express, even a handler that declares only `req` can respond through `req.res`, though
  // few do. So its `res.json` is still filtered, but more leniently: if it is called after the
  // request has left the route, invalid data is sent instead of causing a 500.
  const takesRes = steps.some(({ role, signature }) => role === 'handler' && signature !== 'req')
  const hasMiddleware = steps.some((step) => step.role === 'middleware' && !isGuardStep(step))
  // Middleware, a guard or a body parser may respond before the handler is reached.
  const mayRespondEarly = indexOfLastFunction(steps) > 0 || options.body
  return {
    beforeMiddleware: mayRespondEarly
      ? resJsonFilter(validator, owner, hasMiddleware ? 'filtered' : 'unchecked')
      : undefined,
    // Wrap `res.json` again just before the handler. If the route's middleware has also wrapped it,
    // the handler's data is then validated before that middleware's wrapper gets it.
    beforeHandler: resJsonFilter(validator, owner, takesRes ? 'checked' : 'filtered'),
  }
}

/** Creates the hooks that validate values which the route's functions return. */
function validatingValues(validator: ResponseValidator): SendHooks {
  return {
    data(context, { value, kind, representation }, next) {
      if (!validator.covers(context.res, value))
        return next(context, { value, kind, representation, isValidated: true })
      return then(validator.validate(value), (output) =>
        canRespond(context)
          ? next(context, outputData(context, kind, representation, output))
          : undefined,
      )
    },
    stream: (context, { source, within }, next) =>
      next(context, { source: validator.validateEach(source, context.res, within), within }),
  }
}

/**
 * Prepares the schema's output for sending. A schema may transform a string into an object or the
 * reverse, in which case the response's media type is chosen again.
 */
function outputData(
  context: SendContext,
  inputKind: Kind,
  inputRepresentation: Representation,
  value: unknown,
): Data {
  const kind = inputKind === 'event' ? inputKind : isText(value) ? 'text' : 'data'
  const isAlike = (inputKind === 'text') === (kind === 'text')
  const chosen = isAlike ? inputRepresentation : represent(context, value, kind)
  // On a route whose only type is JSON or YAML, a string is normally sent as a finished document. A
  // string that the schema has validated is data, so it is serialized even if it looks like one.
  const isString = kind === 'text' && chosen.strings === 'document' && isDataSyntax(chosen.type)
  const representation: Representation = isString ? { ...chosen, strings: 'data' } : chosen
  return { value, kind, representation, isValidated: true }
}
