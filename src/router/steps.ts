import type { Dialect } from '../dispatch/dialect.js'
import { stepOf, type Step } from '../dispatch/steps.js'
import { guards, guardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { OneTimeWarning } from '../messages/warning.js'
import { signatureOf } from './signature.js'

/**
 * Makes a step for each function of a route or mount. As in connect, a function with four
 * parameters is an error handler. The last of the others is the handler, and the rest are
 * middleware. A mount has no handler, so it passes no `policies`.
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
    // Even in last position a guard is not the handler, since a handler that returns nothing lets
    // the request continue to the next route.
    if (guards.has(fn)) return guardStep(fn, owner)
    if (i < handler) warnIfNoNext(fn, owner)
    if (i !== handler) return stepOf(fn, fn.length === 4 ? 'error handler' : 'middleware', owner)
    const signature = signatureOf(fn)
    return { fn, role: 'handler', owner, signature, policy: policies![signature], mustPass: false }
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
