import { MIDDLEWARE, type Conduct } from '../dispatch/answering.js'
import { signatureOf, type Signature } from '../dispatch/signature.js'
import type { Step } from '../dispatch/table.js'
import type { Callback } from '../values/message.js'

/** A row of the table in `dispatch/answering.ts`. */
type Row = Record<Signature, Conduct>

/**
 * Gives each function its role, which, as in connect, goes by the parameters that it declares.
 * A mount has no handler, and so no `row` for one.
 */
export function stepsOf(
  functions: readonly Callback[],
  owner: string,
  row: Row | undefined,
): Step[] {
  // Express never calls a function of more than four.
  const callable = functions.filter((fn) => fn.length <= 4)
  const handler = row ? callable.findLastIndex((fn) => fn.length < 4) : -1
  return callable.map((fn, i) => {
    if (i === handler) return { fn, role: 'handler', conduct: row![signatureOf(fn)], owner }
    return {
      fn,
      role: fn.length === 4 ? 'error handler' : 'middleware',
      conduct: MIDDLEWARE,
      owner,
    }
  })
}

export function withConduct(steps: readonly Step[], row: Row): Step[] {
  return steps.map((step) =>
    step.role === 'handler' ? { ...step, conduct: row[signatureOf(step.fn)] } : step,
  )
}

export function handlerOf(steps: readonly Step[]): Step | undefined {
  return steps.find((step) => step.role === 'handler')
}

/** Whether a handler may hide a guard's `next`, and yet isn't waited for. */
export function mayBeOvertaken({ fn, conduct }: Step): boolean {
  return conduct.otherwise === 'fall through' && signatureOf(fn) === 'forwards'
}
