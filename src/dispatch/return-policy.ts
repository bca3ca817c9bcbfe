// How the router treats the value that a user's function returns. That depends on whether the
// function is a handler or middleware, and on the parameters that it declares.
import type { Req } from '../http/message.js'
import { isInUse, type Stream } from '../respond/stream/source.js'
import { isHttpError } from '../values/error.js'
import { isDiskFile } from '../values/file.js'
import { isHtml } from '../values/html.js'
import { kindOf, type Kind } from '../values/kind.js'
import { isReply } from '../values/reply.js'

/**
 * The last parameter of `(req, res, next)` that a function declares: `'res'` for `(req, res)`.
 * `unknown` means that the function may use all three without declaring them, as a wrapper, a bound
 * function or compiled code can.
 */
export type Signature = 'req' | 'res' | 'next' | 'unknown'

export interface ReturnPolicy {
  /** Whether the function is called with `res` and `next`. */
  readonly getsResponse: boolean
  /**
   * Which return values are sent as the response. `deliberate` excludes values that are often
   * returned by accident, such as a timer. `marked` allows only explicit responses, such as the
   * result of `reply()`: see `isMarked`.
   */
  readonly sends: 'any' | 'deliberate' | 'marked'
  /** What to do if nothing is sent: go on to the next function, or wait for a call of `next`. */
  readonly otherwise: 'fall through' | 'wait'
}

export const REQ_ONLY: ReturnPolicy = {
  getsResponse: false,
  sends: 'any',
  otherwise: 'fall through',
}
export const WITH_RES: ReturnPolicy = {
  getsResponse: true,
  sends: 'any',
  otherwise: 'fall through',
}
export const WAITS_FOR_NEXT: ReturnPolicy = {
  getsResponse: true,
  sends: 'deliberate',
  otherwise: 'wait',
}
/**
 * The policy for middleware, error handlers and `router.param` callbacks, on every kind of router
 * and whatever parameters they declare.
 */
export const MIDDLEWARE: ReturnPolicy = { getsResponse: true, sends: 'marked', otherwise: 'wait' }

/**
 * Like `kindOf`, but returns `'nothing'` for a value that may have been returned by accident, such
 * as the timer from `(req, res, next) => setTimeout(next)`, or a stream that is already in use.
 */
export function kindIfDeliberate(req: Req, sends: ReturnPolicy['sends'], value: unknown): Kind {
  if (sends === 'marked' && !isMarked(value)) return 'nothing'
  const kind = kindOf(value)
  const isIncidental =
    kind === 'stream' ? value === req || mayBeInUse(value) : kind === 'by-product'
  return isIncidental ? 'nothing' : kind
}

/**
 * Whether a value is explicitly a response: an `HttpError`, or the result of `reply`, `html` or
 * `file`. No function returns one of these by accident.
 */
export function isMarked(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return isReply(value) || isHtml(value) || isHttpError(value) || isDiskFile(value)
}

/**
 * Whether something may already be reading a stream. A legacy stream with only `pipe`, such as the
 * `request` package returns, can't report that, so it is assumed to be in use.
 */
function mayBeInUse(value: unknown): boolean {
  const stream = value as Stream
  const isLegacy = 'pipe' in stream && !('read' in stream) && !(Symbol.asyncIterator in stream)
  return isLegacy || isInUse(stream)
}
