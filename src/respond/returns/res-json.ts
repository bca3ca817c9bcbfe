// Under Express, a handler can send data past the router: by `res.json`, `res.jsonp` or `res.send`,
// which calls `res.json`.
import type { Callback, Req, Res } from '../../http/message.js'
import { toError } from '../../values/error.js'
import { canAnswer } from '../connection.js'
import type { SendContext, SetupStep } from '../context.js'
import type { Returns } from './returns.js'

/** The one set of wrappers that checks. Others stay in place, since middleware may have wrapped them. */
const CHECKING = Symbol('checking')

type ExpressRes = Res & { json?: Callback; jsonp?: Callback; [CHECKING]?: object | undefined }
type ExpressReq = Req & { next?: (error: unknown) => void }

/** Puts the route's `returns` in front of those methods. */
export const checkResJson: SetupStep = (context) => {
  const res: ExpressRes = context.res
  if (typeof res.json !== 'function') return undefined
  const returns = context.settings.returns!
  const token = (res[CHECKING] = {})

  for (const name of ['json', 'jsonp'] as const) {
    const own = Object.hasOwn(res, name) ? res[name] : undefined
    // Looked up late, because each Express app gives `res` its own prototype.
    const send: Callback = (...args) => (own ?? Object.getPrototypeOf(res)[name]).apply(res, args)
    const checked: Callback = (value, ...rest) => {
      if (res[CHECKING] !== token || !returns.covers(res, value)) return send(value, ...rest)
      sendChecked(context, returns, value, (output) => send(output, ...rest))
      return res
    }
    if (res[name]) res[name] = checked
  }
  return () => stopCheckingJson(res)
}

/** For a value that has passed already, and would not pass a second time if the schema changes it. */
export function stopCheckingJson(res: ExpressRes): void {
  res[CHECKING] = undefined
}

/** A failure goes to `next`, because the caller may be a callback, where a throw ends the process. */
function sendChecked(context: SendContext, returns: Returns, value: unknown, send: Callback): void {
  const { next } = context.req as ExpressReq
  const fail = (error: unknown): void => next!(toError(error))
  try {
    const output = returns.check(value)
    if (!(output instanceof Promise)) return void send(output)
    output.then((settled) => canAnswer(context) && send(settled)).catch(fail)
  } catch (error) {
    fail(error)
  }
}
