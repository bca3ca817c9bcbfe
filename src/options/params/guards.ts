// A guard is written for many routes, and can't know the `params` schema of each. One that looked up
// `undefined`, or compared text with a number, might let a request in.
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
 * A guard's step on a route with this schema. The guard also sees the parameters that the schema
 * strips, and those of its group's schema as that one gives them.
 */
export function withAllParams(step: Step, schema: Schema): Step {
  const { fn, owner } = step
  const { params: ofGroup = schema }: RouteOptions = guardIn(step)!.groupOptions ?? {}
  const check = ofGroup === schema ? undefined : paramsValidator(ofGroup, owner)

  function guard(req: DispatchedReq, res: Res, next: Next): unknown {
    const { match, plan, outerParams } = req[CURRENT]!
    const all = paramsOf(match!.pattern, plan.path!, outerParams)
    const checked = req.params
    if (!check && Object.keys(all).every((name) => name in Object(checked)))
      return fn(req, res, next)

    const asTyped = check?.(all)
    const params = { ...all, ...checked, ...(asTyped?.value as Params) }
    // Where the group's schema refuses, a verdict that rests on the parameters can't be trusted.
    let isMisled = false
    function get(target: Params, name: string): unknown {
      isMisled = true
      return target[name]
    }
    const seen = (req.params = check && !asTyped ? new Proxy(params, { get }) : params)
    return fn(req, res, (error: unknown) => {
      // A timeout may have taken the request elsewhere.
      if (req.params === seen) req.params = checked
      next(error ?? (isMisled ? 'route' : undefined))
    })
  }
  return { ...step, fn: guard }
}
