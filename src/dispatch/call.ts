import { discardUpload } from '../input/discard.js'
import { setVary } from '../negotiate/request-headers.js'
import { whenClosed } from '../respond/connection.js'
import type { SendContext, SetupStep, Undo } from '../respond/context.js'
import { NoSuchFile } from '../respond/file.js'
import { dropLateWrites } from '../respond/late-writes.js'
import { send } from '../respond/send.js'
import { discard } from '../respond/stream/source.js'
import { isEnding, watchAnswers } from '../respond/watch.js'
import { reasonOf, toError } from '../values/error.js'
import { isThenable, type Kind } from '../values/kind.js'
import {
  commitmentsBefore,
  hasTakenOver,
  kindOfResult,
  reachesResponse,
  type ReturnPolicy,
} from './answering.js'
import { noteFallThrough, noteIgnored } from './debug.js'
import type { Next, RoutedReq, Step } from './table.js'
import type { Position } from './trace.js'

/** The dispatch, as the function that it calls needs it. Each call is a turn that ends only once. */
export interface Flow extends SendContext, Position {
  readonly req: RoutedReq
  /** The turn that is open. */
  readonly turn: number
  /** Ends the open turn, and gives the number of the next. */
  nextTurn(): number
  /** The `next` for a turn whose function can get at the response. */
  handOver(turn: number): Next
  /** Ends a turn, and goes on with a signal or an error. */
  proceed(turn: number, signal: unknown): void
  /** As `proceed`, for what a function threw. */
  fail(turn: number, error: unknown): void
}

/** Runs one of the router's own steps, and goes on when it is done. */
export function prepare(flow: Flow, step: Step): void {
  const turn = flow.nextTurn()
  let outcome: ReturnType<SetupStep>
  try {
    outcome = (step.fn as SetupStep)(flow)
  } catch (error) {
    return flow.fail(turn, toError(error))
  }
  if (!(outcome instanceof Promise)) return prepared(flow, turn, outcome)
  outcome.then(
    (undo) => prepared(flow, turn, undo),
    (error) => flow.fail(turn, toError(error)),
  )
}

function prepared(flow: Flow, turn: number, undo: Undo | void): void {
  // A timeout may have taken the request elsewhere.
  if (turn !== flow.turn) return undo?.()
  if (undo) flow.visit.undoLater(undo)
  flow.proceed(turn, undefined)
}

/** Calls a function, with `error` if it is an error handler, and acts on what it returns. */
export function call(flow: Flow, step: Step, error: unknown): void {
  const { req, res } = flow
  const { fn, policy } = step
  const turn = flow.nextTurn()
  let before: number
  let result: unknown
  try {
    watchAnswers(res, policy.sends !== 'marked')
    before = commitmentsBefore(res, policy)
    // `Reflect`, because a router has so many properties that looking up its `call` is slow.
    if (!reachesResponse(flow, policy)) result = Reflect.apply(fn, req.params, [req])
    else if (!error) result = Reflect.apply(fn, req.params, [req, res, flow.handOver(turn)])
    else result = Reflect.apply(fn, req.params, [error, req, res, flow.handOver(turn)])
    if (result === undefined && policy.otherwise === 'wait') return
    if (isThenable(result)) return settleLater(flow, turn, step, before, result)
  } catch (thrown) {
    return fail(flow, turn, step, errorOf(policy, thrown))
  }
  settle(flow, turn, step, before, result)
}

function settleLater(
  flow: Flow,
  turn: number,
  step: Step,
  before: number,
  result: PromiseLike<unknown>,
): void {
  Promise.resolve(result).then(
    (value) => settle(flow, turn, step, before, value),
    (reason) => fail(flow, turn, step, errorOf(step.policy, reasonOf(reason))),
  )
}

/** Acts on what a function has returned or resolved to. */
export function settle(flow: Flow, turn: number, step: Step, before: number, value: unknown): void {
  const { req, res } = flow
  const { policy } = step
  try {
    discardAbandonedUpload(flow)
    const kind = kindOfResult(flow, policy, value)
    if (kind === 'nothing' && policy.otherwise === 'wait') {
      if (value != null && value !== res && flow.turn === turn) noteIgnored(flow, step, value)
      return
    }
    if (flow.turn !== turn || hasTakenOver(flow, policy, before, value)) {
      setVary(res)
      // The handler may yet use it, so it is closed only with the response.
      if (value !== req && value !== res) discard(value, (close) => whenClosed(req, res, close))
      return
    }
    if (kind !== 'nothing') {
      turn = flow.nextTurn()
      return answer(flow, turn, step, value, kind)
    }
  } catch (error) {
    return fail(flow, turn, step, toError(error))
  }
  fallThrough(flow, turn, step)
}

function fallThrough(flow: Flow, turn: number, step: Step): void {
  moveOnFrom(flow, step)
  noteFallThrough(flow)
  flow.proceed(turn, undefined)
}

function answer(flow: Flow, turn: number, step: Step, value: unknown, kind: Kind): void {
  const mistake = mistakeIn(flow, value, kind)
  if (mistake !== undefined) {
    if (value !== flow.req) discard(value)
    throw new TypeError(`The ${step.role} of ${step.owner} returned ${mistake}`)
  }
  send(flow, value, kind)?.catch((error) => {
    // Middleware may be a guard, so its missing file is a 404 and lets no request past.
    const isNothing = error instanceof NoSuchFile && step.role === 'handler' && flow.turn === turn
    if (isNothing) fallThrough(flow, turn, step)
    else fail(flow, turn, step, toError(error))
  })
  if (reachesResponse(flow, step.policy)) moveOnFrom(flow, step)
}

function mistakeIn({ res }: Flow, value: unknown, kind: Kind): string | undefined {
  if (kind === 'unsendable') return `a ${typeof value}, which can't be sent`
  if (kind === 'by-product') {
    return `an instance of ${value!.constructor.name}. To answer later, declare next or return res`
  }
  return res.headersSent && kind !== 'error' ? 'a value after the response had begun' : undefined
}

export function fail(flow: Flow, turn: number, step: Step, error: unknown): void {
  discardAbandonedUpload(flow)
  if (step.role === 'handler') moveOnFrom(flow, step)
  // Until the real `end` has run, an error handler would take the request for unanswered.
  if (isEnding(flow.res)) flow.res.once('close', () => flow.fail(turn, error))
  else flow.fail(turn, error)
}

function moveOnFrom({ res }: Flow, step: Step): void {
  dropLateWrites(res, step, step.policy.getsResponse)
}

/** A reader that stops early destroys the request, and Node then reads no more of it. */
function discardAbandonedUpload({ req, res }: Flow): void {
  if (req.destroyed && !req.readableEnded) discardUpload(req, res)
}

/** Middleware throws as in Express, but for `throw undefined`, which there would open a guard. */
function errorOf({ sends }: ReturnPolicy, thrown: unknown): unknown {
  return sends === 'marked' && thrown ? thrown : toError(thrown)
}
