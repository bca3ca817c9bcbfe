// The `params` option: a schema for the path parameters. A route whose parameters are invalid
// doesn't match.
import { validatedParamsOf } from '../../dispatch/admit.js'
import type { SetupStep } from '../../dispatch/steps.js'
import { isGuardStep } from '../../guards/guard-step.js'
import { paramsValidator } from '../../input/url.js'
import type { Params } from '../../match/params.js'
import { expectingSchema, type RouteOption } from '../option.js'
import { withAllParams } from './guards.js'
import { warnOfMissingParams } from './missing.js'

export const paramsOption: RouteOption = {
  name: 'params',
  acceptsSchema: true,
  isInput: true,
  validate: expectingSchema('params', false),
  apply(route) {
    const { params } = route.options
    if (!params) return undefined
    // Wait a tick, because a lazy schema (`z.lazy`) may refer to one that isn't defined yet.
    if (!route.routerSettings.mergeParams) process.nextTick(warnOfMissingParams, params, route)
    return {
      validateParams: paramsValidator(params, route.owner),
      beforeMiddleware: useValidatedParams,
      wrapStep: (step) => (isGuardStep(step) ? withAllParams(step, params) : step),
    }
  },
}

/**
 * Puts the schema's output in `req.params`. This is done just before the route's middleware, and
 * not as soon as the route matches, so that `router.param` callbacks, which run in between, still
 * get every parameter as a string.
 */
const useValidatedParams: SetupStep = (dispatch) => {
  const { req, match } = dispatch
  const { params } = req
  req.params = validatedParamsOf(dispatch, match!)!.value as Params
  return () => (req.params = params)
}
