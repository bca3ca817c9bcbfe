// Implements `layer.handle` for the items of `router.stack` and `route.stack`. A handle is one of
// the functions passed to a route or to `use`, which the router keeps in a `Step`. A tool such as a
// tracer may read, wrap and replace it.
import { callStep } from '../dispatch/call.js'
import { CURRENT, type Dispatch, type DispatchedReq } from '../dispatch/dispatch.js'
import { MIDDLEWARE } from '../dispatch/return-policy.js'
import type { Step } from '../dispatch/steps.js'
import type { Layer, Next } from '../dispatch/table.js'
import { isGuardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { signatureOf } from '../router/signature.js'
import { toError } from '../values/error.js'

/**
 * Returns the function to expose as `layer.handle`. A wrapper written for Express discards the
 * return value of the handle that it calls. So a function whose return value matters is exposed as
 * a proxy. The proxy has the router call the function and act on its result, for example by sending
 * it.
 */
export function handleOf(step: Step, layer: Layer): Callback {
  if (step.policy === MIDDLEWARE && !isGuardStep(step)) return step.fn
  const original = { ...step }
  const handle = new Proxy(step.fn, {
    apply(fn, self, args: [DispatchedReq?, unknown?, Next?]) {
      const running = args[0]?.[CURRENT]?.match?.value
      const isRunning =
        running?.steps === layer.steps || running?.steps.some((one) => one.fn === handle)
      if (!isRunning || args.length < 2) return Reflect.apply(fn, self, args)
      const dispatch = args[0]![CURRENT]!
      return callStep(dispatch, original, undefined, args[2] && catching(args[2], dispatch))
    },
  }) as Callback
  return handle
}

/**
 * Wraps the `next` that a tool's wrapper has passed to a handle, so that anything it throws goes to
 * the error handlers. The router may call that `next` from a promise callback, where a throw would
 * crash the process.
 */
function catching(next: Next, dispatch: Dispatch): Next {
  const { callId } = dispatch
  return (signal) => {
    try {
      next(signal)
    } catch (thrown) {
      dispatch.fail(callId, toError(thrown))
    }
  }
}

/**
 * Replaces a step's function with `fn`. Returns `false` and changes nothing if `fn` is not a usable
 * function, or would change whether the step is an error handler.
 */
export function replaceHandle(step: Step, { settings }: Layer, fn: unknown): boolean {
  if (typeof fn !== 'function' || fn.length > 4) return false
  if ((fn.length === 4) !== (step.role === 'error handler')) return false
  const signature = step.role === 'handler' ? signatureOf(fn as Callback) : undefined
  const policy = signature ? settings.dialect.handler[signature] : MIDDLEWARE
  Object.assign(step, { fn, signature, policy, wraps: step.wraps ?? step.fn })
  return true
}
