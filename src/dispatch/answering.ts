// "Has this function answered?" is decided here, and nowhere else.
import { isOver } from '../respond/connection.js'
import type { Exchange } from '../respond/exchange.js'
import { isInUse, type Stream } from '../respond/stream/source.js'
import { callsOf, commitmentsOf, isPiped } from '../respond/watch.js'
import { isDiskFile } from '../values/file.js'
import { isHtml } from '../values/html.js'
import { isHttpError } from '../values/http-error.js'
import { kindOf, type Kind } from '../values/kind.js'
import type { Res } from '../values/message.js'
import { isReply } from '../values/reply.js'
import type { Signature } from './signature.js'

/** How the router treats one function. */
export interface Conduct {
  /** Whether it is called with `res` and `next`. */
  readonly getsResponse: boolean
  /** Which of its results are answers: all, all but by-products, or only marked values. */
  readonly sends: 'any' | 'deliberate' | 'marked'
  /** What happens after any other result. A function that is waited for goes on by `next`. */
  readonly otherwise: 'fall through' | 'wait'
}

const BLIND: Conduct = { getsResponse: false, sends: 'any', otherwise: 'fall through' }
const RETURNING: Conduct = { getsResponse: true, sends: 'any', otherwise: 'fall through' }
const PATIENT: Conduct = { getsResponse: true, sends: 'deliberate', otherwise: 'wait' }
const CONNECT: Conduct = { getsResponse: true, sends: 'marked', otherwise: 'wait' }

/** For each kind of router: where a function stands, by what it takes. */
// prettier-ignore
export const CONDUCTS = {
  copperhead: {
    handler:          { req: BLIND, res: RETURNING, forwards: RETURNING, next: PATIENT },
    // In `route(path).all(guard).get(handler)`, a wrapper may hide the guard's `next`.
    'early in chain': { req: BLIND, res: RETURNING, forwards: PATIENT,   next: PATIENT },
  },
  express: {
    handler:          { req: BLIND, res: CONNECT,   forwards: CONNECT,   next: CONNECT },
    'early in chain': { req: BLIND, res: CONNECT,   forwards: CONNECT,   next: CONNECT },
  },
} satisfies Record<string, Record<string, Record<Signature, Conduct>>>

/** Middleware, error handlers and parameter callbacks, on every router and whatever they take. */
export const MIDDLEWARE = CONNECT

export type Conducts = (typeof CONDUCTS)['copperhead']

/** Whether a function can write to the response. Under Express, `req` leads to it. */
export function reachesResponse({ req }: Exchange, conduct: Conduct): boolean {
  return conduct.getsResponse || 'res' in req
}

/** What a result is, as far as this function may mean it as an answer. */
export function kindOfResult({ req }: Exchange, { sends }: Conduct, value: unknown): Kind {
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
  exchange: Exchange,
  conduct: Conduct,
  before: number,
  value: unknown,
): boolean {
  const { req, res } = exchange
  if (value === res || isOver(req, res) || hasCommitted(res, conduct, before)) return true
  // Where earlier middleware began the response, it is this handler's to finish.
  return value == null && res.headersSent && reachesResponse(exchange, conduct)
}

/** Middleware rarely answers, and runs often, so its listeners are not counted ahead. */
export function commitmentsBefore(res: Res, { sends }: Conduct): number {
  return sends === 'marked' ? callsOf(res) : commitmentsOf(res)
}

function hasCommitted(res: Res, conduct: Conduct, before: number): boolean {
  return commitmentsBefore(res, conduct) > before || (conduct.sends === 'marked' && isPiped(res))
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
