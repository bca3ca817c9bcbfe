// The `status` option: the default status code of a route's responses.
import type { SetupStep } from '../dispatch/steps.js'
import type { Callback, Res } from '../http/message.js'
import { checkStatus } from '../http/syntax.js'
import { explicit200 } from '../respond/head.js'
import type { RouteOption } from './option.js'

export const statusOption: RouteOption = {
  name: 'status',
  validate: (status) => checkStatus(status, 200, 599, "A route's status"),
  apply({ options: { status } }) {
    if (status === undefined) return undefined
    return {
      // Set the status before the handler runs, so that the handler can still change it through
      // `res.statusCode`, even back to 200.
      beforeHandler: statusSetter(status),
      wrapStep: (step, isAfterHandler) =>
        isAfterHandler ? { ...step, fn: withoutStatus(step.fn, status), wraps: step.fn } : step,
    }
  },
}

function statusSetter(status: number): SetupStep {
  return ({ res }) => {
    // A status that earlier middleware has set wins.
    if (res.statusCode !== 200 || res.headersSent) return undefined
    res.statusCode = status
    if (status === 200) explicit200.add(res)
    return () => resetStatus(res, status)
  }
}

/**
 * Wraps a route's error handler so that the status is reset first. Otherwise its response to a
 * failed DELETE, for example, would be sent with the route's `status: 204`.
 */
function withoutStatus(onError: Callback, status: number): Callback {
  return function (this: unknown, error, req, res, next) {
    resetStatus(res, status)
    return onError.call(this, error, req, res, next)
  }
}

function resetStatus(res: Res, status: number): void {
  explicit200.delete(res)
  if (res.statusCode === status && !res.headersSent) res.statusCode = 200
}
