import type { Callback, Step } from '../dispatch/table.js'

/** Rest or default parameters, the `arguments` object, or a bound function that hides its source. */
const UNDECLARED_ARGUMENTS = /^[^=(]*\([^)]*(?:\.\.\.|=)|\barguments\b|\[native code\]/
const REST_PARAMETER = /^[^=(]*\([\w\s,$]*\.\.\./

/** Gives each function its role, which, as in connect, goes by the parameters that it declares. */
export function stepsOf(functions: readonly Callback[], hasHandler: boolean): Step[] {
  // Express never calls a function of more than four.
  const callable = functions.filter((fn) => fn.length <= 4)
  const handler = hasHandler ? callable.findLastIndex((fn) => fn.length < 4) : -1
  return callable.map((fn, i) => ({
    fn,
    role: fn.length === 4 ? 'error handler' : i === handler ? 'handler' : 'middleware',
    isBlind: fn.length < 2 && !takesUndeclaredArguments(fn),
    isWaitedFor: fn.length === 3,
  }))
}

/** Whether a function may take more than its `length` says. In doubt, it may. */
function takesUndeclaredArguments(fn: Callback): boolean {
  return UNDECLARED_ARGUMENTS.test(Function.prototype.toString.call(fn))
}

/** Whether a function may be a wrapper that passes on all its arguments, `next` among them. */
export function forwardsArguments(fn: Callback): boolean {
  if (fn.length === 0) return takesUndeclaredArguments(fn)
  return REST_PARAMETER.test(Function.prototype.toString.call(fn))
}
