import type { Dialect } from '../dispatch/dialect.js'
import { stepOf, type Step } from '../dispatch/steps.js'
import { guards, guardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { OneTimeWarning } from '../messages/warning.js'
import { signatureOf } from './signature.js'

/**
 * Wraps each function of a route or `use` call in a `Step`, which records its role. As in connect,
 * a function with four parameters is an error handler. The last of the others is the route's
 * handler, and the rest are middleware. `policies` says how a handler's return value is treated. It
 * is `undefined` for a `use` call, which has no handler.
 */
export function stepsOf(
  functions: readonly Callback[],
  owner: string,
  policies: Dialect['handler'] | undefined,
): Step[] {
  // Express never calls a function that declares more than four parameters.
  const callable = functions.filter((fn) => fn.length <= 4)
  const handler = policies ? callable.findLastIndex((fn) => fn.length < 4) : -1
  return callable.map((fn, i) => {
    // A function made by `guard()` is never treated as the handler, even if it comes last. When a
    // handler returns nothing, the request continues to the next route, and a guard must be able to
    // prevent that.
    if (guards.has(fn)) return guardStep(fn, owner)
    if (i < handler) warnIfNoNext(fn, owner)
    if (i !== handler) return stepOf(fn, fn.length === 4 ? 'error handler' : 'middleware', owner)
    const signature = signatureOf(fn)
    return {
      fn,
      role: 'handler',
      owner,
      signature,
      policy: policies![signature],
      mustPass: false,
      wraps: undefined,
    }
  })
}

const noNextWarning = new OneTimeWarning('COPPERHEAD_NO_NEXT')

function warnIfNoNext(fn: Callback, owner: string): void {
  if (!['req', 'res'].includes(signatureOf(fn))) return
  noNextWarning.give(
    `The middleware ${fn.name && `${fn.name} `}of ${owner} doesn't take next, so a request that ` +
      'it lets in would hang. Declare next and call it, or write guard((req) => isAllowed).',
    fn,
  )
}
