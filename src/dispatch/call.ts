import { isOver, whenClosed } from '../respond/connection.js'
import type { Exchange } from '../respond/exchange.js'
import { send } from '../respond/send.js'
import { discard, isInUse, type Stream } from '../respond/source.js'
import { isThenable, kindOf, type Kind } from '../values/kind.js'
import { reasonOf, toError } from '../values/thrown.js'
import type { Callback, Next, RoutedReq, Step } from './table.js'
import { commitmentsOf } from './takeover.js'

/** The dispatch, as the function that it calls needs it. Each call is a turn that ends only once. */
export interface Flow extends Exchange {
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

/** Calls connect middleware, or with `error` an error handler. Only `next` makes it go on. */
export function callMiddleware(flow: Flow, fn: Callback, error: unknown): void {
  const { req, res } = flow
  const turn = flow.nextTurn()
  try {
    const next = flow.handOver(turn)
    // A router has so many properties that looking up its `call` is slow.
    const result =
      error === undefined
        ? Reflect.apply(fn, req.params, [req, res, next])
        : Reflect.apply(fn, req.params, [error, req, res, next])
    if (isThenable(result)) result.then(undefined, (reason) => flow.fail(turn, reasonOf(reason)))
  } catch (thrown) {
    // Express reads `throw undefined` as `next()`, which would open a guard.
    flow.fail(turn, thrown || toError(thrown))
  }
}

/** The state of the response before a handler ran, to tell what the handler did to it. */
interface Before {
  readonly commitments: number
  readonly headersSent: boolean
}

/** Calls a route's handler, and acts on what it returns. */
export function callHandler(flow: Flow, step: Step): void {
  const { req, res } = flow
  const turn = flow.nextTurn()
  let before: Before | undefined
  let result: unknown
  let kind: Kind
  try {
    // A handler that can't get at the response needs no watching. Under Express, `req` leads to it.
    if (step.isBlind && !('res' in req)) {
      result = step.fn.call(req.params, req)
    } else {
      before = { commitments: commitmentsOf(res), headersSent: res.headersSent }
      result = step.fn.call(req.params, req, res, flow.handOver(turn))
    }
    kind = kindOf(result)
  } catch (thrown) {
    return flow.fail(turn, toError(thrown))
  }
  if (kind !== 'promise') return settle(flow, turn, step, before, result, kind)
  Promise.resolve(result).then(
    (value) => settle(flow, turn, step, before, value, undefined),
    (reason) => flow.fail(turn, toError(reasonOf(reason))),
  )
}

function settle(
  flow: Flow,
  turn: number,
  step: Step,
  before: Before | undefined,
  value: unknown,
  kind: Kind | undefined,
): void {
  const { req, res } = flow
  try {
    kind ??= kindOf(value)
    if (value === res) return
    if (flow.turn !== turn || isOver(req, res) || hasTakenOver(flow, before, kind)) {
      // The handler may yet use it, so it is closed only with the response.
      if (value !== req) discard(value, (close) => whenClosed(req, res, close))
      return
    }
    if (step.isWaitedFor && isIncidental(flow, value, kind)) return
    if (kind !== 'nothing') {
      turn = flow.nextTurn()
      checkSendable(flow, value, kind)
      send(flow, value, kind)?.catch((error) => abandon(flow, turn, value, error))
      return
    }
  } catch (error) {
    return abandon(flow, turn, value, error)
  }
  flow.proceed(turn, undefined)
}

function abandon(flow: Flow, turn: number, value: unknown, error: unknown): void {
  try {
    if (value !== flow.req) discard(value)
  } catch {
    // A value that throws when it is looked at, which is the error in hand.
  }
  flow.fail(turn, toError(error))
}

function hasTakenOver({ res }: Flow, before: Before | undefined, kind: Kind): boolean {
  if (before === undefined) return false
  // Where earlier middleware began the response, a value is a mistake rather than a takeover.
  if (res.headersSent && (!before.headersSent || kind === 'nothing')) return true
  return commitmentsOf(res) > before.commitments
}

/** Whether a handler that will call `next` or answer later returned this without meaning to. */
function isIncidental({ req }: Flow, value: unknown, kind: Kind): boolean {
  if (kind === 'stream') return value === req || isInUse(value as Stream)
  return kind === 'nothing' || kind === 'by-product'
}

function checkSendable({ req, res }: Flow, value: unknown, kind: Kind): void {
  let mistake: string | undefined
  if (kind === 'unsendable') {
    mistake = `a ${typeof value}, which can't be sent`
  } else if (kind === 'by-product') {
    mistake = `an instance of ${value!.constructor.name}. To answer later, declare next or return res`
  } else if (res.headersSent && kind !== 'error') {
    mistake = 'a value after the response had begun'
  }
  if (mistake === undefined) return
  throw new TypeError(`The handler of ${req.method} ${req.route?.path} returned ${mistake}`)
}
