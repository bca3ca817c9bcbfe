// "Has this function answered?" is decided here, and nowhere else.
import type { Res } from '../http/message.js'
import { isOver } from '../respond/connection.js'
import type { SendContext } from '../respond/context.js'
import { isInUse, type Stream } from '../respond/stream/source.js'
import { callsOf, commitmentsOf, isPiped } from '../respond/watch.js'
import { isHttpError } from '../values/error.js'
import { isDiskFile } from '../values/file.js'
import { isHtml } from '../values/html.js'
import { kindOf, type Kind } from '../values/kind.js'
import { isReply } from '../values/reply.js'

/** How much of `(req, res, next)` a function takes. In doubt, it takes more. */
export type Signature =
  /** Certainly no more than `req`. */
  | 'req'
  /** `res`, or perhaps `res`: it has a default parameter, uses `arguments` or is bound. */
  | 'res'
  | 'next'
  /** Whatever it is given, as a wrapper does: `(...args) => …`. */
  | 'forwards'

/** How the router treats one function. */
export interface ReturnPolicy {
  /** Whether it is called with `res` and `next`. */
  readonly getsResponse: boolean
  /** Which of its results are answers: all, all but by-products, or only marked values. */
  readonly sends: 'any' | 'deliberate' | 'marked'
  /** What happens after any other result. A function that is waited for goes on by `next`. */
  readonly otherwise: 'fall through' | 'wait'
}

const REQ_ONLY: ReturnPolicy = { getsResponse: false, sends: 'any', otherwise: 'fall through' }
const WITH_RES: ReturnPolicy = { getsResponse: true, sends: 'any', otherwise: 'fall through' }
const WAITS_FOR_NEXT: ReturnPolicy = { getsResponse: true, sends: 'deliberate', otherwise: 'wait' }
const CONNECT: ReturnPolicy = { getsResponse: true, sends: 'marked', otherwise: 'wait' }

/** For each kind of router: where a function stands, by what it takes. */
// prettier-ignore
export const POLICIES = {
  copperhead: {
    handler:          { req: REQ_ONLY, res: WITH_RES, forwards: WITH_RES, next: WAITS_FOR_NEXT },
    // In `route(path).all(guard).get(handler)`, a wrapper may hide the guard's `next`.
    'early in chain': { req: REQ_ONLY, res: WITH_RES, forwards: WAITS_FOR_NEXT,   next: WAITS_FOR_NEXT },
  },
  express: {
    handler:          { req: REQ_ONLY, res: CONNECT,   forwards: CONNECT,   next: CONNECT },
    'early in chain': { req: REQ_ONLY, res: CONNECT,   forwards: CONNECT,   next: CONNECT },
  },
} satisfies Record<string, Record<string, Record<Signature, ReturnPolicy>>>

/** Middleware, error handlers and parameter callbacks, on every router and whatever they take. */
export const MIDDLEWARE = CONNECT

export type Policies = (typeof POLICIES)['copperhead']

/** Whether a function can write to the response. Under Express, `req` leads to it. */
export function reachesResponse({ req }: SendContext, policy: ReturnPolicy): boolean {
  return policy.getsResponse || 'res' in req
}

/** What a result is, as far as this function may mean it as an answer. */
export function kindOfResult({ req }: SendContext, { sends }: ReturnPolicy, value: unknown): Kind {
  if (sends === 'marked' && !isMarked(value)) return 'nothing'
  const kind = kindOf(value)
  if (sends === 'any') return kind
  const isIncidental = kind === 'stream' ? value === req || isBusy(value) : kind === 'by-product'
  return isIncidental ? 'nothing' : kind
}

/**
 * Whether a function that has returned `value` has answered by itself, or no longer can. `before`
 * is what `commitmentsBefore` gave as it was called.
 */
export function hasTakenOver(
  context: SendContext,
  policy: ReturnPolicy,
  before: number,
  value: unknown,
): boolean {
  const { req, res } = context
  if (value === res || isOver(req, res) || hasCommitted(res, policy, before)) return true
  // Where earlier middleware began the response, it is this handler's to finish.
  return value == null && res.headersSent && reachesResponse(context, policy)
}

/** Middleware rarely answers, and runs often, so its listeners are not counted ahead. */
export function commitmentsBefore(res: Res, { sends }: ReturnPolicy): number {
  return sends === 'marked' ? callsOf(res) : commitmentsOf(res)
}

function hasCommitted(res: Res, policy: ReturnPolicy, before: number): boolean {
  return commitmentsBefore(res, policy) > before || (policy.sends === 'marked' && isPiped(res))
}

/** No function returns one of these by accident. */
function isMarked(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return isReply(value) || isHtml(value) || isHttpError(value) || isDiskFile(value)
}

/** A stream of the oldest kind, such as a `request` with a callback, can't show that it is in use. */
function isBusy(value: unknown): boolean {
  const stream = value as Stream
  const isOldest = 'pipe' in stream && !('read' in stream) && !(Symbol.asyncIterator in stream)
  return isOldest || isInUse(stream)
}
