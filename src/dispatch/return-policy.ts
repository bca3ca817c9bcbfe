// What a function's result means, by where the function stands and what it takes.
import type { Req } from '../http/message.js'
import { isInUse, type Stream } from '../respond/stream/source.js'
import { isHttpError } from '../values/error.js'
import { isDiskFile } from '../values/file.js'
import { isHtml } from '../values/html.js'
import { kindOf, type Kind } from '../values/kind.js'
import { isReply } from '../values/reply.js'

/**
 * How much of `(req, res, next)` a function takes. With `unknown` it may get at all three unseen,
 * as a wrapper, a bound function or a compiler's output can.
 */
export type Signature = 'req' | 'res' | 'next' | 'unknown'

export interface ReturnPolicy {
  /** Whether the function is called with `res` and `next`. */
  readonly getsResponse: boolean
  /** Which of its results are answers: all, all but by-products, or only marked values. */
  readonly sends: 'any' | 'deliberate' | 'marked'
  /** What happens after any other result. A function that is waited for goes on by `next`. */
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
/** Also for error handlers and parameter callbacks, on every router and whatever they take. */
export const MIDDLEWARE: ReturnPolicy = { getsResponse: true, sends: 'marked', otherwise: 'wait' }

/** What a result is, where a function may have returned it by accident. It is then nothing. */
export function kindIfMeant(req: Req, sends: ReturnPolicy['sends'], value: unknown): Kind {
  if (sends === 'marked' && !isMarked(value)) return 'nothing'
  const kind = kindOf(value)
  const isIncidental = kind === 'stream' ? value === req || isBusy(value) : kind === 'by-product'
  return isIncidental ? 'nothing' : kind
}

/** No function returns one of these by accident. */
export function isMarked(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return isReply(value) || isHtml(value) || isHttpError(value) || isDiskFile(value)
}

/** A stream of the oldest kind, such as a `request` with a callback, can't show that it is in use. */
function isBusy(value: unknown): boolean {
  const stream = value as Stream
  const isOldest = 'pipe' in stream && !('read' in stream) && !(Symbol.asyncIterator in stream)
  return isOldest || isInUse(stream)
}
