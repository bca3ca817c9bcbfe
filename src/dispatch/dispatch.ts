// Runs one request through one router: finds each layer (a route, or a mount made by `use`) that
// matches, and calls its steps in order. A step is one of the user's functions, or a "setup step"
// that an option adds, such as reading the body. Start reading at `Dispatch.advance`.
//
// A "signal" is the argument of `next`: nothing, an error, 'route' or 'router'. The "host" is the
// connect or Express app that the router is mounted in.
import parseUrl from 'parseurl'
import { sharedKey } from '../copies/shared.js'
import type { Undo } from '../host/intercept.js'
import { dropLateWrites } from '../host/late-writes.js'
import { announcesBody, watchUpload } from '../host/uploads.js'
import type { Res } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import { paramsOf, type Params } from '../match/params.js'
import { EVERYWHERE } from '../match/pattern.js'
import { pathTranslator, requestedPath } from '../match/target.js'
import type { Consumes } from '../negotiate/consumes.js'
import { forType, type MediaType } from '../negotiate/media-type.js'
import type { NegotiatedType } from '../negotiate/ranker.js'
import { isConsumed, setVary, VARY, type NegotiatedReq } from '../negotiate/request-headers.js'
import type { SendContext, Serializer } from '../respond/context.js'
import { debugging } from '../respond/problem/debug.js'
import { logError } from '../respond/problem/log.js'
import { sendProblem } from '../respond/problem/send-problem.js'
import type { HttpError } from '../values/error.js'
import { validatedParamsOf, type Condition, type RequestToMatch } from './admit.js'
import { callStep, runSetupStep } from './call.js'
import { recordRouter } from './debug.js'
import { isAlternativeUrl } from './file-url.js'
import { findRoutes } from './listing.js'
import { restorePrefix, stripPrefix, type StrippedPrefix } from './mount.js'
import { addNearMiss, respondToNearMisses, type NearMisses } from './near-misses.js'
import { ParamCallbacks } from './param-callbacks.js'
import { nextMatch, NO_PLAN, skipSlot, type PlannedMatch } from './plan.js'
import { forwardToOuterNext } from './saved-next.js'
import { lastStepOf, takeNextStep, type Step } from './steps.js'
import type { Layer, Next, RoutedReq, RouteTable, Settings } from './table.js'
import { neverPublish, patternOf, publishError, publishLateError, routeChannel } from './trace.js'

/**
 * The key on `req` of the `Dispatch` that is handling it. A mounted router reads this to find its
 * parent, even if there is an `express.Router` between the two.
 */
export const CURRENT = Symbol.for(sharedKey('dispatch'))

export type DispatchedReq = RoutedReq & NegotiatedReq & { [CURRENT]?: Dispatch }

/**
 * The request's properties when it entered a router. All but `url` and `method` are restored when
 * it leaves.
 */
type SavedRequest = Pick<RoutedReq, 'url' | 'method' | 'baseUrl' | 'params' | 'mediaType' | 'next'>

// As in connect, `next()` calls the following step synchronously, so that `AsyncLocalStorage.run`
// or `try` around `next()` covers it. To avoid a stack overflow, dispatch continues in
// `setImmediate` once this many calls are nested, counted across all routers.
const MAX_SYNC_DEPTH = 100
let depth = 0

const NO_STEPS: readonly Step[] = []
/**
 * The name for a function that runs after the request has left the router. It is used in the
 * warning about writing to `res` after the response has been sent.
 */
const OUTSIDE = { role: 'middleware', owner: 'the host' }

/** Returns the `(req, res, next)` function that routes requests through a router's table. */
export function createDispatcher(
  table: RouteTable,
): (req: RoutedReq, res: Res, next?: Next) => void {
  return function router(req: DispatchedReq, res, next) {
    const isFirstRouter = !(CURRENT in req)
    const dispatch = (req[CURRENT] = new Dispatch(table, req, res, next))
    req.originalUrl ||= req.url
    req.baseUrl ||= ''
    if (table.settings.debug || debugging.isEverywhere) recordRouter(dispatch)
    if (!isFirstRouter) return dispatch.proceed(dispatch.callId, undefined)

    // Add the same properties to every request, in the same order, so that requests share one V8
    // hidden class. Many hidden classes would slow down Node's own HTTP code too.
    req[VARY] ??= 0
    req.params ??= undefined
    req.mediaType ??= undefined
    req.route ??= undefined
    req.next ??= undefined
    req._parsedUrl ??= undefined
    dispatch.proceed(dispatch.callId, undefined)
    if (dispatch.saved.method !== 'GET' || announcesBody(req)) watchUpload(req, res)
  }
}

/** The state of one request in one router. A mounted router makes its own `Dispatch`. */
export class Dispatch implements SendContext, RequestToMatch {
  readonly table: RouteTable
  /**
   * The table's path index when the request arrived. As in Express, assigning a new array to
   * `router.stack` affects only later requests.
   */
  readonly index: RouteTable['index']
  readonly req: DispatchedReq
  readonly res: Res
  /** The request's dispatch in the router that this one is mounted in. */
  readonly parent: Dispatch | undefined
  readonly saved: SavedRequest
  /** The parent's `req.params`, if this router has `mergeParams`. */
  readonly outerParams: Params | undefined
  /** The media type negotiated by the enclosing mount. Layers with no `type` option use it. */
  readonly inherited: NegotiatedType | undefined
  /** The `next` that the host or the parent router passed in, if there is one. */
  private readonly outerNext: Next | undefined

  /** The layers that match the request's path, and which of them is next. */
  plan = NO_PLAN
  /**
   * Identifies the step call in progress. It is incremented when a call starts or ends, so that a
   * second `next()` from the same function can be recognized by its outdated id.
   */
  callId = 0
  /**
   * Whether a route for the request's method has run, or a route was skipped because of an error.
   * If this is true and nothing responds, the result is a 404 rather than a 405, 406 or 415.
   */
  hasRouted = false
  /** Whether the request has had an error in this router, even one that was then handled. */
  hasFailed = false
  private hasLeft = false

  // The state of the layer that is running.
  match: PlannedMatch | undefined = undefined
  settings: Settings
  negotiated: NegotiatedType | undefined = undefined
  contentTypeBeforeRoute: unknown = undefined
  steps = NO_STEPS
  nextStep = 0
  /**
   * The guards (access checks made with `guard()`) and setup steps that failed, or that an error
   * skipped. If an error handler calls `next()`, they run before the rest of the route. See
   * `takeNextStep`.
   */
  owed: Step[] | undefined = undefined

  // State that is allocated only if the request needs it.
  prefix: StrippedPrefix | undefined = undefined
  /** Functions that revert what setup steps did to `req` and `res`, called as the layer ends. */
  undos: Undo[] | undefined = undefined
  /**
   * A function in `undos` may set this, to make the rest of the request run inside an async context
   * (`AsyncLocalStorage`) that it provides. `advance` passes the remaining work as `rest`.
   */
  runRest: ((rest: () => void) => void) | undefined = undefined
  nearMisses: NearMisses | undefined = undefined
  private paramCallbacks: ParamCallbacks | undefined = undefined

  constructor(table: RouteTable, req: DispatchedReq, res: Res, outerNext: Next | undefined) {
    const { url, method, baseUrl, params, mediaType, next } = req
    this.table = table
    this.index = table.index
    this.req = req
    this.res = res
    this.parent = req[CURRENT]
    this.saved = { url, method, baseUrl, params, mediaType, next }
    this.outerParams = table.settings.mergeParams ? params : undefined
    this.inherited = this.parent?.negotiated
    this.outerNext = outerNext
    this.settings = table.settings
  }

  /** Implements `next(signal)`: ends the call `callId` and advances. Ignores a stale `callId`. */
  proceed(callId: number, signal: unknown): void {
    if (callId !== this.callId) return
    if (signal) publishError(this, signal)
    this.callId++
    if (depth >= MAX_SYNC_DEPTH)
      return void setImmediate(this.proceed.bind(this, this.callId, signal))
    depth++
    try {
      this.advance(signal || undefined)
    } finally {
      depth--
    }
  }

  /**
   * Advances the request from its current position, without waiting for the running step. Used when
   * an earlier function calls its `next` late, as timeout middleware does.
   */
  interrupt(signal: unknown, skipsRoute: boolean = false): void {
    if (signal) publishLateError(this.req[CURRENT] ?? this, signal)
    const step = lastStepOf(this)
    if (step?.role !== 'setup')
      dropLateWrites(this.res, step ?? OUTSIDE, step?.policy.getsResponse ?? false)
    if (this.hasLeft) return forwardToOuterNext(this.req, this.outerNext, signal)
    if (this.paramCallbacks) this.paramCallbacks.calls = undefined
    if (skipsRoute) this.skipRoute()
    this.proceed(this.callId, signal)
  }

  /**
   * Ends the call `callId` with an error, or only reports the error if that call has already ended.
   */
  fail(callId: number, error: unknown): void {
    if (callId === this.callId) this.proceed(callId, error)
    else this.failLate(error)
  }

  /**
   * Reports an error that can't go to error handlers, because the request has moved on. The error
   * is logged only if it is the request's first.
   */
  failLate(error: unknown): void {
    publishLateError(this.req[CURRENT] ?? this, error)
    if (!this.hasFailed) logError(this.req, this.res, error)
    this.hasFailed = true
  }

  /**
   * The main loop: calls the next step that should run, or leaves the router if none is left.
   * `signal` is truthy or `undefined`.
   */
  private advance(signal: unknown): void {
    // After `interrupt`, `req[CURRENT]` may still be the dispatch of a mounted router, so reset it.
    this.req[CURRENT] = this
    for (;;) {
      // Any `router.param` callbacks run before the layer's own steps.
      const callbacks = this.paramCallbacks
      if (callbacks?.calls) {
        const { done, value } = callbacks.calls.next(signal)
        if (!done) return callStep(this, value, undefined)
        callbacks.calls = undefined
        if (value) this.skipRoute()
        signal = callbacks.heldError || value
      }
      if (signal === 'router') {
        this.undoLayer()
        return this.runRest ? this.advanceInside(signal) : this.leave(undefined, false)
      }
      if (signal === 'route') {
        this.skipRoute()
        signal = undefined
      }
      const isFailing = signal !== undefined
      this.hasFailed ||= isFailing

      const step = takeNextStep(this, isFailing)
      if (step) {
        const { pattern } = this.match!
        if (pattern.prefix && pattern !== EVERYWHERE) this.prefix ??= stripPrefix(this, pattern)
        return step.role === 'setup' ? runSetupStep(this, step) : callStep(this, step, signal)
      }

      // The layer has no more steps, so clean up after it and enter the next one that matches.
      if (this.undos || this.prefix) this.undoLayer()
      if (this.runRest) return this.advanceInside(signal)
      try {
        const match = nextMatch(this, isFailing)
        if (match === undefined) break
        this.enter(match, signal)
      } catch (error) {
        const isBadRequest = (error as HttpError | undefined)?.status === 400
        if (isBadRequest) neverPublish(this.req, error)
        else publishError(this, error, this.plan.matches[this.plan.nextIndex - 1])
        // If the request already had an error, look further for an error handler only after a 400
        // for a malformed URL, which is thrown at most once per layer. Any other error from
        // matching is a bug that could recur forever.
        if (isFailing && !isBadRequest) break
        this.skipRoute()
        signal ??= error
      }
    }
    this.leave(signal, true)
  }

  /** Calls `advance` inside `runRest`, which the previous layer set to provide an async context. */
  private advanceInside(signal: unknown): void {
    const runRest = this.runRest!
    this.runRest = undefined
    runRest(() => this.advance(signal))
  }

  /** Makes `match` the running layer, and sets `req.params`, `req.mediaType` and `req.route`. */
  private enter(match: PlannedMatch, error: unknown): void {
    const { req, res, table } = this
    const { slot, steps, settings } = match.value
    // The layers of one `route(path).get(a).post(b)` chain have the same `slot` object. They share
    // `req.params`, so it is set only for the first of them.
    const isNewSlot = slot !== this.match?.value.slot
    if (isNewSlot) {
      const { pattern } = match
      const params = paramsOf(pattern, this.plan.path!, this.outerParams)
      req.params =
        settings.dialect.adaptParams?.(params, pattern, Boolean(this.outerParams)) ?? params
      if (table.paramCallbacks.size > 0 && (pattern.names ?? pattern.keys).length > 0) {
        const names = pattern.names ?? Object.keys(paramsOf(pattern, this.plan.path!))
        this.paramCallbacks ??= new ParamCallbacks(req, table.paramCallbacks)
        this.paramCallbacks.begin(names, error)
      }
    }
    if (match.value.needsParsedUrl || req._parsedUrl) updateParsedUrl(req)
    this.match = match
    this.settings = settings
    this.steps = steps
    this.nextStep = 0
    this.owed = undefined
    this.negotiated = match.negotiated ?? this.inherited
    const type = this.negotiated?.type
    req.mediaType = type?.text
    this.contentTypeBeforeRoute =
      type?.isRange === false ? res.getHeader?.('content-type') : undefined
    if (isNewSlot && slot.route) {
      req.route = slot.route
      if (routeChannel.hasSubscribers) routeChannel.publish({ req, res, route: patternOf(this) })
    }
  }

  /** Skips the rest of the running layer, and of its `route(path)` chain. */
  private skipRoute(): void {
    this.steps = NO_STEPS
    skipSlot(this.plan)
  }

  private undoLayer(): void {
    while (this.undos?.length) this.undos.pop()!()
    if (this.prefix) restorePrefix(this, this.prefix)
    this.undos = this.prefix = undefined
  }

  /**
   * Restores the properties of a request that this router has not responded to, and calls
   * `outerNext`. If there is no `outerNext`, sends the error or a 404. `hasSeenAll` is false if
   * `next('router')` skipped the remaining layers.
   */
  private leave(error: unknown, hasSeenAll: boolean): void {
    const { req, res, saved, parent, outerNext } = this
    this.undoLayer()
    this.hasLeft = true
    this.match = undefined
    this.steps = NO_STEPS
    this.settings = this.table.settings
    req.baseUrl = saved.baseUrl
    req.params = saved.params
    req.mediaType = saved.mediaType
    req.next = saved.next
    req[CURRENT] = parent

    try {
      const rejects = this.settings.rejectMismatches || !outerNext
      if (!error && this.nearMisses && respondToNearMisses(this, rejects, hasSeenAll)) return
    } catch (rejection) {
      neverPublish(req, rejection)
      error = rejection
    }
    if (parent && !error) parent.hasRouted ||= this.hasRouted
    if (!outerNext) {
      error ||= { status: 404, message: `Nothing was found for ${req.method} ${req.originalUrl}` }
      return sendProblem(req, res, error, this.settings)
    }
    setVary(req, res)
    if (error) outerNext(error)
    else outerNext()
  }

  // The `RequestToMatch` interface, through which `admits` tests a layer against this request.

  get method(): string {
    return this.plan.method
  }

  hasValidParams(match: PlannedMatch): boolean {
    return validatedParamsOf(this, match) !== undefined
  }

  hasContentTypeIn(consumes: Consumes): boolean {
    return isConsumed(this.req, consumes)
  }

  onMismatch(match: PlannedMatch, condition: Condition): void {
    // A route whose `params` schema fails is treated as not matching the path, so it can't cause a
    // 405 or 415.
    if (condition !== 'params') addNearMiss(this, match, condition)
  }

  // Lookups in this router and its parents, used to parse request bodies and to send responses.

  serializerFor(type: MediaType): Serializer | undefined {
    const { serializers } = this.table
    return (serializers.size > 0 && forType(serializers, type)) || this.parent?.serializerFor(type)
  }

  parserFor(type: MediaType): Parser | undefined {
    const { parsers } = this.table
    return (parsers.size > 0 && forType(parsers, type)) || this.parent?.parserFor(type)
  }

  isAlternativeUrl(names: readonly string[], root: string): boolean {
    return this.match !== undefined && isAlternativeUrl(this, names, root)
  }

  /**
   * The routes here and in parent routers that match a method and a full path, as a client would
   * send it. Generated HTML pages use this to find their links and forms.
   */
  routesAt(method: string, path: string): Layer[] {
    // `translate` converts a full path to the path that this router would see. It is cached,
    // because a page looks up a link for each table row, and the request's URL may be long.
    this.plan.translate ??= pathTranslator(requestedPath(this.req), this.plan.path ?? '')
    const own = this.plan.translate(path)
    const outer = this.parent?.routesAt(method, path) ?? []
    return own === undefined ? outer : [...findRoutes(this.table, method, own), ...outer]
  }
}

/**
 * Refreshes `req._parsedUrl`. connect and Express keep it up to date as they match, and some
 * middleware, such as Node-RED's, reads it directly.
 */
function updateParsedUrl(req: RoutedReq): void {
  try {
    parseUrl(req)
  } catch {
    // `parseUrl` throws only for a malformed URL. The router has already raised a 400 for that, so
    // this error can be ignored.
  }
}
