import type { Res } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import { setVary } from '../negotiate/request-headers.js'
import type { Serializer, Undo } from '../respond/context.js'
import { logError } from '../respond/problem/log.js'
import { sendProblem } from '../respond/problem/send-problem.js'
import { HttpError } from '../values/error.js'
import { call, fail, prepare, settle, type Flow } from './call.js'
import { leaveTrail } from './debug.js'
import { Itinerary, type Journey } from './itinerary.js'
import { hasGetRoute } from './listing.js'
import type { Lookup } from './lookup.js'
import { ParamCallbacks } from './param-callbacks.js'
import { paramsFor } from './params.js'
import type { Layer, Next, RoutedReq, RouteTable, Settings, Step } from './table.js'
import { publishRoute } from './trace.js'
import { Visit, type Arrival } from './visit.js'

/** How a router finds the one that it is mounted in, even through Express's routers. */
const CURRENT = Symbol('dispatch')

type DispatchedReq = RoutedReq & { [CURRENT]?: Dispatch }

// Synchronous steps nest, as in connect, so that `AsyncLocalStorage` and `try` see what follows.
// Past this depth, over all routers, the stack is unwound first.
const MAX_DEPTH = 100
let depth = 0

/** How far the lane got with a request. */
export interface Handover {
  readonly lookup: Lookup
  readonly match: Match<Layer>
  readonly contentTypeBeforeRoute: unknown
  /** How many steps it has called. */
  readonly step: number
  readonly undos: Undo[] | undefined
  /** The response's commitments before the handler ran. */
  readonly before: number
}

/** One request's run through one router. */
export class Dispatch implements Flow, Journey {
  readonly table: RouteTable
  readonly req: DispatchedReq
  readonly res: Res
  readonly inherited: NegotiatedType | undefined
  readonly parent: Dispatch | undefined
  readonly visit: Visit
  readonly #out: Next | undefined
  readonly #itinerary: Itinerary

  turn = 0
  contentTypeBeforeRoute: unknown = undefined
  /** The layer that is running, and the number of its next step. */
  match: Match<Layer> | undefined = undefined
  #step = 0
  #paramCallbacks: ParamCallbacks | undefined = undefined
  #hasFailed = false

  constructor(
    table: RouteTable,
    req: DispatchedReq,
    res: Res,
    out: Next | undefined,
    arrival: Arrival = req,
  ) {
    this.table = table
    this.req = req
    this.res = res
    this.#out = out
    this.parent = req[CURRENT]
    this.inherited = this.parent?.negotiated
    this.visit = new Visit(req, arrival)
    this.#itinerary = new Itinerary(this)
  }

  get settings(): Settings {
    return (this.match?.value ?? this.table).settings
  }

  get negotiated(): NegotiatedType | undefined {
    return this.#itinerary.negotiated
  }

  get checkedParams(): unknown {
    return this.#itinerary.checked(this.match!)!.value
  }

  /** `lookup` is the request's, if it has been looked up already. */
  start(lookup?: Lookup): void {
    if (lookup?.path) this.#itinerary.follow(lookup)
    this.req[CURRENT] = this
    leaveTrail(this.req, this.table, this.parent === undefined)
    this.#go(undefined)
  }

  resumeWith(handover: Handover, value: unknown): void {
    settle(this, this.turn, this.#resume(handover), handover.before, value)
  }

  resumeFailing(handover: Handover, error: unknown): void {
    fail(this, this.turn, this.#resume(handover), error)
  }

  /** Gives the step that was called last. */
  #resume({ lookup, match, contentTypeBeforeRoute, step, undos }: Handover): Step {
    this.req[CURRENT] = this
    this.#itinerary.follow(lookup)
    this.#itinerary.next(false, true)
    this.match = match
    this.contentTypeBeforeRoute = contentTypeBeforeRoute
    this.#step = step
    for (const undo of undos ?? []) this.visit.undoLater(undo)
    return match.value.steps[step - 1]!
  }

  nextTurn(): number {
    return ++this.turn
  }

  handOver(turn: number): Next {
    setVary(this.res)
    // Named first, for the reason given in `tap`.
    const next: Next = (signal) => this.proceed(turn, signal)
    return (this.req.next = next)
  }

  proceed(turn: number, signal: unknown): void {
    if (turn !== this.turn) {
      if (!isFailure(signal)) return
      // A timeout calls `next()` and later `next(error)`, which cuts in if nothing has been sent.
      if (this.#hasFailed || this.res.headersSent) return this.fail(turn, signal)
    }
    this.turn++
    this.#go(signal || undefined)
  }

  fail(turn: number, error: unknown): void {
    if (turn === this.turn) return this.proceed(turn, error)
    // The request has moved on, so the log is the only slot left.
    if (!this.#hasFailed) logError(this.req, this.res, error)
    this.#hasFailed = true
  }

  serializerFor(type: MediaType): Serializer | undefined {
    return this.table.serializerFor(type) ?? this.parent?.serializerFor(type)
  }

  parserFor(type: MediaType): Parser | undefined {
    return this.table.parserFor(type) ?? this.parent?.parserFor(type)
  }

  hasRouteBelow(segment: string): boolean {
    const path = `${this.#itinerary.path.replace(/\/$/, '')}/${segment}`
    return hasGetRoute(this.table, path) || (this.parent?.hasRouteBelow(segment) ?? false)
  }

  #go(signal: unknown): void {
    if (depth >= MAX_DEPTH) return void setImmediate(() => this.#go(signal))
    depth++
    try {
      this.#advance(signal)
    } finally {
      depth--
    }
  }

  /** Calls the next function that should run, or leaves. `signal` is truthy or `undefined`. */
  #advance(signal: unknown): void {
    for (;;) {
      const callbacks = this.#paramCallbacks
      if (callbacks?.calls) {
        const { done, value } = callbacks.calls.next(signal)
        if (!done) return call(this, value, undefined)
        callbacks.calls = undefined
        if (value) this.#skipPlace()
        signal = callbacks.heldError || value
      }
      if (signal === 'router') return this.#leave(undefined, false)
      if (signal === 'route') {
        this.#skipPlace()
        signal = undefined
      }
      const isFailing = signal !== undefined
      if (isFailing) this.#hasFailed = true
      if (this.match !== undefined && this.#callsStep(this.match, signal)) return

      this.visit.leaveEntry()
      try {
        const match = this.#itinerary.next(isFailing)
        if (match === undefined) break
        this.#enter(match, signal)
      } catch (error) {
        // A bad request fails once for each layer. A fault of ours might fail for ever.
        if (isFailing && (error as HttpError | undefined)?.status !== 400) break
        this.#skipPlace()
        signal ??= error
      }
    }
    this.#leave(signal, true)
  }

  /** Calls the layer's next function that suits `error`, if it has one. */
  #callsStep({ value: { steps, slot }, length }: Match<Layer>, error: unknown): boolean {
    while (this.#step < steps.length) {
      const step = steps[this.#step++]!
      if ((step.role === 'error handler') !== (error !== undefined)) continue
      if (length > 0 && !slot.route) this.visit.enterMount(this.#itinerary.path.slice(0, length))
      if (step.role === 'setup') prepare(this, step)
      else call(this, step, error)
      return true
    }
    return false
  }

  #enter(match: Match<Layer>, error: unknown): void {
    const { req, negotiated } = this
    const { slot } = match.value
    // The calls of a chain share their parameters.
    const isNewPlace = slot !== this.match?.value.slot
    if (isNewPlace) {
      req.params = paramsFor(match, this.settings, this.visit.params)
      if (match.keys.length > 0) this.#beginParamCallbacks(match, error)
    }
    this.match = match
    this.#step = 0
    req.mediaType = negotiated?.type.text
    this.contentTypeBeforeRoute =
      negotiated?.type.isRange === false ? this.res.getHeader?.('content-type') : undefined
    if (isNewPlace && slot.route !== undefined) {
      req.route = slot.route
      publishRoute(this)
    }
  }

  #beginParamCallbacks(match: Match<Layer>, error: unknown): void {
    const callbacks = this.table.paramCallbacks
    if (callbacks.size === 0) return
    this.#paramCallbacks ??= new ParamCallbacks(this.req, callbacks)
    this.#paramCallbacks.begin(Object.keys(paramsOf(match)), error)
  }

  #skipPlace(): void {
    this.#step = this.match?.value.steps.length ?? 0
    this.#itinerary.skipPlace()
  }

  #leave(error: unknown, hasSeenAll: boolean): void {
    const { req, res } = this
    const out = this.#out
    const parent = this.parent
    this.match = undefined
    this.visit.leaveEntry()
    this.visit.end()
    req[CURRENT] = parent

    try {
      const departure = {
        rejects: this.settings.rejectMismatches || !out,
        isOptions: this.visit.method === 'OPTIONS',
        hasSeenAll,
        outer: parent && parent.#itinerary.misses,
      }
      if (!error && this.#itinerary.misses.conclude(this, departure)) return
    } catch (rejection) {
      error = rejection
    }
    if (!out) {
      error ||= new HttpError(404, `Nothing was found for ${req.method} ${req.originalUrl}`)
      return sendProblem(req, res, error, this.settings)
    }
    setVary(res)
    if (error) out(error)
    else out()
  }
}

/** The innermost router's run that a request is in. */
export function dispatchOf(req: DispatchedReq): Dispatch | undefined {
  return req[CURRENT]
}

function isFailure(signal: unknown): boolean {
  return Boolean(signal) && signal !== 'route' && signal !== 'router'
}
