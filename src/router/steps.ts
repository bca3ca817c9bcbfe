import type { Dialect } from '../dispatch/dialect.js'
import { stepOf, type Step } from '../dispatch/steps.js'
import { guards, guardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { OneTimeWarning } from '../messages/warning.js'
import { signatureOf } from './signature.js'

/**
 * Gives each function its role, which, as in connect, goes by the parameters that it declares.
 * A mount has no handler, and so no `policies` for one.
 */
export function stepsOf(
  functions: readonly Callback[],
  owner: string,
  policies: Dialect['handler'] | undefined,
): Step[] {
  // Express never calls a function of more than four.
  const callable = functions.filter((fn) => fn.length <= 4)
  const handler = policies ? callable.findLastIndex((fn) => fn.length < 4) : -1
  return callable.map((fn, i) => {
    // A guard is never the handler, which could fall through.
    if (guards.has(fn)) return guardStep(fn, owner)
    if (i < handler) warnIfDeadEnd(fn, owner)
    if (i !== handler) return stepOf(fn, fn.length === 4 ? 'error handler' : 'middleware', owner)
    const signature = signatureOf(fn)
    return { fn, role: 'handler', owner, signature, policy: policies![signature], mustPass: false }
  })
}

const noNextWarning = new OneTimeWarning('COPPERHEAD_NO_NEXT')

function warnIfDeadEnd(fn: Callback, owner: string): void {
  if (!['req', 'res'].includes(signatureOf(fn))) return
  noNextWarning.give(
    `The middleware ${fn.name && `${fn.name} `}of ${owner} doesn't take next, so a request that ` +
      'it lets in would hang. Declare next and call it, or write guard((req) => isAllowed).',
    fn,
  )
}
