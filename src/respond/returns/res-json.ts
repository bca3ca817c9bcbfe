// Under Express, a handler can send data past the router: by `res.json`, `res.jsonp` or `res.send`.
import { sharedKey } from '../../copies/shared.js'
import { setTemporarily, type Callback, type Req, type Res } from '../../http/message.js'
import { toError } from '../../values/error.js'
import { canAnswer } from '../connection.js'
import type { SendContext, SetupStep } from '../context.js'
import { headOf, restoreHead } from '../headers.js'
import type { Returns } from './returns.js'

/** The one set of wrappers that checks. Others stay in place, since middleware may have wrapped them. */
const CHECKING = Symbol.for(sharedKey('checking'))

const SENDING = ['json', 'jsonp', 'send'] as const
const WRITING = [...SENDING, 'writeHead', 'flushHeaders', 'write', 'end'] as const

type ExpressRes = Res &
  Partial<Record<(typeof SENDING)[number], Callback>> & { [CHECKING]?: object | undefined }
type ExpressReq = Req & { next?: (error: unknown) => void }

/** Puts the route's `returns` in front of those methods. */
export const checkResJson: SetupStep = (context) => {
  const res: ExpressRes = context.res
  if (typeof res.json !== 'function') return undefined
  const returns = context.settings.returns!
  const token = (res[CHECKING] = {})

  for (const name of SENDING) {
    const send = methodOf(res, name)
    const checked: Callback = (value, ...rest) => {
      const isData = (name !== 'send' || typeof value === 'object') && returns.covers(res, value)
      if (res[CHECKING] !== token || !isData) return send(value, ...rest)
      sendChecked(context, returns, value, (output) => {
        stopCheckingJson(res)
        send(output, ...rest)
      })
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

/** One of the prototype's is looked up late, because each Express app gives `res` its own prototype. */
function methodOf(res: ExpressRes, name: (typeof WRITING)[number]): Callback {
  const own = Object.hasOwn(res, name) ? res[name] : undefined
  return (...args) => (own ?? Object.getPrototypeOf(res)[name]).apply(res, args)
}

/** A failure goes to `next`, because the caller may be a callback, where a throw ends the process. */
function sendChecked(context: SendContext, returns: Returns, value: unknown, send: Callback): void {
  const { next } = context.req as ExpressReq
  let output: unknown
  try {
    output = returns.check(value)
    if (!(output instanceof Promise)) return void send(output)
  } catch (error) {
    output = Promise.reject(error)
  }
  holdUntil(context.res, output as Promise<unknown>)
    .then((settled) => canAnswer(context) && send(settled))
    .catch((error) => next!(toError(error)))
}

/** The caller takes its answer for sent, and may go on to `res.end()` or `next()`. So until then it seems to be. */
function holdUntil(res: Res, output: Promise<unknown>): Promise<unknown> {
  if (res.headersSent) return output
  const head = headOf(res)
  const release = setTemporarily(res, 'headersSent', true)
  let isHeld = true
  for (const name of WRITING) {
    const write = methodOf(res, name)
    const held: Callback = (...args) => (isHeld ? res : write(...args))
    if (name in res) Object.assign(res, { [name]: held })
  }
  return output.finally(() => {
    isHeld = false
    release()
    if (!res.headersSent) restoreHead(res, head)
  })
}
