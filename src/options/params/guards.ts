// Decides what a guard (an access check made by `guard()`) sees in `req.params` on a route with a
// `params` schema. A guard is shared by many routes, so it can't know each route's schema. If that
// schema stripped a parameter or converted it to a number, the guard might look up `undefined`, or
// compare a string with a number, and wrongly allow the request.
import { CURRENT, type DispatchedReq } from '../../dispatch/dispatch.js'
import type { Step } from '../../dispatch/steps.js'
import type { Next } from '../../dispatch/table.js'
import { guardIn } from '../../guards/guard-step.js'
import type { Res } from '../../http/message.js'
import { paramsValidator } from '../../input/url.js'
import { paramsOf, type Params } from '../../match/params.js'
import type { Schema } from '../../schema/standard.js'
import type { RouteOptions } from '../types.js'

/**
 * Wraps a guard on a route whose `params` option is `schema`. The guard's `req.params` also
 * includes the parameters that `schema` strips. If the guard was added by `router.with(…)` under a
 * different `params` schema (`groupSchema`), the guard sees that schema's output in preference to
 * the route's.
 */
export function withAllParams(step: Step, schema: Schema): Step {
  const { fn, owner } = step
  const { params: groupSchema = schema }: RouteOptions = guardIn(step)!.groupOptions ?? {}
  const validateForGroup = groupSchema === schema ? undefined : paramsValidator(groupSchema, owner)

  function guard(req: DispatchedReq, res: Res, next: Next): unknown {
    const { match, plan, outerParams } = req[CURRENT]!
    const all = paramsOf(match!.pattern, plan.path!, outerParams)
    const routeParams = req.params
    if (!validateForGroup && Object.keys(all).every((name) => name in Object(routeParams)))
      return fn(req, res, next)

    const groupResult = validateForGroup?.(all)
    const params = { ...all, ...routeParams, ...(groupResult?.value as Params) }
    // If `groupSchema` rejects the parameters, the guard gets values that it wasn't written for, so
    // its verdict can't be trusted if it reads them. A proxy detects such a read, and the route is
    // then skipped even if the guard passes.
    let hasReadInvalidParams = false
    function get(target: Params, name: string): unknown {
      hasReadInvalidParams = true
      return target[name]
    }
    const guardParams = (req.params =
      validateForGroup && !groupResult ? new Proxy(params, { get }) : params)
    return fn(req, res, (error: unknown) => {
      // Restore `req.params` only if it is still the object that was set above. After a timeout,
      // the request may have moved on to another route, which has its own parameters.
      if (req.params === guardParams) req.params = routeParams
      next(error ?? (hasReadInvalidParams ? 'route' : undefined))
    })
  }
  return { ...step, fn: guard }
}
