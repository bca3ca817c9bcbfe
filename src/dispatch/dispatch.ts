import { mergeParams, paramsOf, type Params } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Choice } from '../negotiate/menu.js'
import type { Res, Serializer } from '../respond/exchange.js'
import { sendProblem } from '../respond/problem.js'
import { setVary } from '../respond/vary.js'
import { HttpError } from '../values/http-error.js'
import { callHandler, callMiddleware, type Flow } from './call.js'
import { Itinerary } from './itinerary.js'
import { answerOptions, mismatchesOf, rejectionFor, unansweredOptions } from './mismatch.js'
import type { Mismatch } from './mismatch.js'
import { restoreUrl, trimUrl, type Trim } from './mount.js'
import { ParamCallbacks } from './param-callbacks.js'
import type { Entry, Next, Place, RoutedReq, Settings, Step, Table } from './table.js'

/** How a router finds the one that it is mounted in, even through Express's routers. */
const CURRENT = Symbol('dispatch')

type DispatchedReq = RoutedReq & { [CURRENT]?: Dispatch }

// Synchronous steps nest, as in connect, so that `AsyncLocalStorage` and `try` see what follows.
// Past this depth, over all routers, the stack is unwound first.
const MAX_DEPTH = 100
let depth = 0

const NO_STEPS: readonly Step[] = []

/** One request's run through one router. */
export class Dispatch implements Flow {
  readonly req: DispatchedReq
  readonly res: Res
  readonly settings: Settings
  choice: Choice | undefined = undefined
  staleType: unknown = undefined
  turn = 0

  readonly #table: Table
  readonly #out: Next | undefined
  readonly #parent: Dispatch | undefined
  readonly #itinerary: Itinerary
  /** As the request came in. */
  readonly #method: string

  // As the request came in, to be restored on the way out.
  readonly #baseUrl: string | undefined
  readonly #params: Params | undefined
  readonly #mediaType: string | undefined
  readonly #next: Next | undefined

  // The entry that is running.
  #place: Place | undefined = undefined
  #steps = NO_STEPS
  #step = 0
  /** How much of the path a mount takes off the URL. */
  #prefixLength = 0
  #trim: Trim | undefined = undefined

  #paramCallbacks: ParamCallbacks | undefined = undefined
  #hasFailed = false
  /** Left by the routers mounted in this one. */
  #mismatches: Mismatch[] | undefined = undefined

  constructor(table: Table, req: DispatchedReq, res: Res, out: Next | undefined) {
    this.req = req
    this.res = res
    this.settings = table.settings
    this.#table = table
    this.#out = out
    this.#parent = req[CURRENT]
    this.#itinerary = new Itinerary(table, req, res, this.#parent?.choice)
    this.#method = req.method
    this.#baseUrl = req.baseUrl
    this.#params = req.params
    this.#mediaType = req.mediaType
    this.#next = req.next
  }

  start(): void {
    const { req } = this
    // All at once, so that requests keep one shape and the code that reads them stays fast.
    req.originalUrl ||= req.url
    req.baseUrl ||= ''
    req.params ??= undefined
    req.route ??= undefined
    req.mediaType ??= undefined
    req.next ??= undefined
    req[CURRENT] = this
    this.#go(undefined)
  }

  nextTurn(): number {
    return ++this.turn
  }

  handOver(turn: number): Next {
    setVary(this.res)
    // V8 takes a function written straight into a property to be long-lived, and would keep the
    // whole request with it until the next full collection.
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
    // The request has moved on, so the log is the only place left.
    if (!this.#hasFailed) console.error(error)
    this.#hasFailed = true
  }

  serializerFor(type: MediaType): Serializer | undefined {
    const { serializers } = this.#table
    const own =
      serializers.size === 0
        ? undefined
        : (serializers.get(type.id) ??
          serializers.get(type.essence) ??
          serializers.get(type.syntax))
    return own ?? this.#parent?.serializerFor(type)
  }

  #go(signal: unknown): void {
    if (depth >= MAX_DEPTH) return this.#goLater(signal)
    depth++
    try {
      this.#advance(signal)
    } finally {
      depth--
    }
  }

  // Apart from `#go`, where the closure would cost every step an allocation.
  #goLater(signal: unknown): void {
    setImmediate(() => this.#go(signal))
  }

  /** Calls the next function that should run, or leaves. `signal` is truthy or `undefined`. */
  #advance(signal: unknown): void {
    for (;;) {
      const callbacks = this.#paramCallbacks
      if (callbacks?.calls) {
        const { done, value } = callbacks.calls.next(signal)
        if (!done) return callMiddleware(this, value, undefined)
        callbacks.calls = undefined
        if (value) this.#skipPlace()
        signal = callbacks.heldError || value
      }
      if (signal !== undefined) {
        if (signal === 'router') return this.#leave(undefined, false)
        if (signal === 'route') {
          this.#skipPlace()
          signal = undefined
        } else {
          this.#hasFailed = true
        }
      }
      const isFailing = signal !== undefined

      while (this.#step < this.#steps.length) {
        const step = this.#steps[this.#step++]!
        if ((step.role === 'error handler') !== isFailing) continue
        if (step.role === 'handler') return callHandler(this, step)
        if (this.#prefixLength > 0 && this.#trim === undefined) this.#trimUrl()
        return callMiddleware(this, step.fn, signal)
      }

      this.#untrim()
      try {
        const match = this.#itinerary.next(isFailing)
        if (match === undefined) break
        this.#enter(match, signal)
      } catch (error) {
        this.#itinerary.skipPlace()
        signal ??= error
      }
    }
    this.#leave(signal, true)
  }

  #enter(match: Match<Entry>, error: unknown): void {
    const { req } = this
    const { place, steps } = match.value
    const { route } = place
    // The calls of a chain share their parameters.
    if (place !== this.#place) {
      const params = paramsOf(match)
      req.params = this.settings.mergeParams ? mergeParams(this.#params, params) : params
      if (route !== undefined) req.route = route
      if (match.keys.length > 0) this.#beginParamCallbacks(params, error)
    }
    this.#place = place
    this.#steps = steps
    this.#step = 0
    this.#prefixLength = route === undefined ? match.length : 0

    const { choice } = this.#itinerary
    if (choice === undefined) {
      this.choice = this.staleType = req.mediaType = undefined
    } else {
      this.choice = choice
      this.staleType = choice.type.isRange ? undefined : this.res.getHeader('content-type')
      req.mediaType = choice.type.text
    }
  }

  #beginParamCallbacks(params: Params, error: unknown): void {
    const callbacks = this.#table.paramCallbacks
    if (callbacks.size === 0) return
    this.#paramCallbacks ??= new ParamCallbacks(this.req, callbacks)
    this.#paramCallbacks.begin(Object.keys(params), error)
  }

  #skipPlace(): void {
    this.#steps = NO_STEPS
    this.#itinerary.skipPlace()
  }

  #trimUrl(): void {
    const prefix = this.#itinerary.path.slice(0, this.#prefixLength)
    this.#trim = trimUrl(this.req, prefix, this.#baseUrl ?? '')
  }

  #untrim(): void {
    if (this.#trim === undefined) return
    restoreUrl(this.req, this.#trim)
    this.#trim = undefined
  }

  #leave(error: unknown, hasSeenAll: boolean): void {
    const { req, res } = this
    this.#untrim()
    this.#steps = NO_STEPS
    req.baseUrl = this.#baseUrl
    req.params = this.#params
    req.mediaType = this.#mediaType
    req.next = this.#next
    req[CURRENT] = this.#parent

    try {
      if (!error && this.#concludes(hasSeenAll)) return
    } catch (rejection) {
      error = rejection
    }
    if (!this.#out) {
      error ||= new HttpError(404, `Nothing was found for ${req.method} ${req.originalUrl}`)
      return sendProblem(req, res, error, this.settings.formatParam)
    }
    setVary(res)
    if (error) this.#out(error)
    else this.#out()
  }

  /** For an unanswered request: answers OPTIONS, throws 405, 406 or 415, or tells the parent. */
  #concludes(hasSeenAll: boolean): boolean {
    const { req, res } = this
    const { misses, hasRouted } = this.#itinerary
    const parent = this.#parent
    const rejects = this.settings.rejectMismatches || !this.#out
    const isOptions = this.#method === 'OPTIONS'
    if (!rejects && !parent && !isOptions) return false

    const own = misses ? mismatchesOf(req, res, misses) : []
    const mismatches = hasSeenAll && !hasRouted ? own.concat(this.#mismatches ?? []) : []
    const rejection = rejects && mismatches.length > 0 ? rejectionFor(req, mismatches) : undefined
    if (isOptions) {
      const listed = rejection?.status === 405 ? mismatches : unansweredOptions(own)
      if (listed.length > 0) {
        answerOptions(req, res, listed)
        return true
      }
    }
    if (rejection) throw rejection
    if (parent) {
      parent.#itinerary.hasRouted ||= hasRouted
      if (mismatches.length > 0) parent.#mismatches = mismatches.concat(parent.#mismatches ?? [])
    }
    return false
  }
}

function isFailure(signal: unknown): boolean {
  return Boolean(signal) && signal !== 'route' && signal !== 'router'
}
