// The `handle` of a layer in a stack: one function of a route or a mount, which a tool may replace.
import { callStep } from '../../dispatch/call.js'
import { CURRENT, type DispatchedReq } from '../../dispatch/dispatch.js'
import { MIDDLEWARE } from '../../dispatch/return-policy.js'
import type { Layer, Step } from '../../dispatch/table.js'
import type { Callback } from '../../http/message.js'
import { guards } from '../guard-step.js'
import { signatureOf } from '../signature.js'

/**
 * A step's function, for a wrapper to call. A wrapper that was written for Express drops what that
 * returns, so a function that answers by its result is run by the router even then.
 */
export function handleOf(step: Step, layer: Layer): Callback {
  if (step.policy === MIDDLEWARE && !guards.has(step.wraps!)) return step.fn
  const original = { ...step }
  const handle = new Proxy(step.fn, {
    apply(fn, self, args: [DispatchedReq?, unknown?]) {
      const running = args[0]?.[CURRENT]?.match?.value
      const isRunning =
        running?.steps === layer.steps || running?.steps.some((one) => one.fn === handle)
      if (!isRunning || args.length < 2) return Reflect.apply(fn, self, args)
      return callStep(args[0]![CURRENT]!, original, undefined)
    },
  }) as Callback
  return handle
}

/** Makes a step call another function, unless that would change whether it is an error handler. */
export function replaceHandle(step: Step, { settings }: Layer, fn: unknown): boolean {
  if (typeof fn !== 'function' || fn.length > 4) return false
  if ((fn.length === 4) !== (step.role === 'error handler')) return false
  const signature = step.role === 'handler' ? signatureOf(fn as Callback) : undefined
  const policy = signature ? settings.dialect.handler[signature] : MIDDLEWARE
  Object.assign(step, { fn, signature, policy, wraps: step.wraps ?? step.fn })
  return true
}
