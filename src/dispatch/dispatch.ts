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
import { callStep, setUp } from './call.js'
import { noteRouter } from './debug.js'
import { isSecondUrl } from './file-url.js'
import { findRoutes } from './listing.js'
import { restorePrefix, stripPrefix, type StrippedPrefix } from './mount.js'
import { addNearMiss, respondToNearMisses, type NearMisses } from './near-misses.js'
import { ParamCallbacks } from './param-callbacks.js'
import { nextMatch, NO_PLAN, skipSlot, type PlannedMatch } from './plan.js'
import { passOutward } from './saved-next.js'
import { lastStepOf, takeNextStep, type Step } from './steps.js'
import type { Layer, Next, RoutedReq, RouteTable, Settings } from './table.js'
import { neverPublish, patternOf, publishError, publishLateError, routeChannel } from './trace.js'

/** How a router finds the one that it is mounted in, even through Express's routers. */
export const CURRENT = Symbol.for(sharedKey('dispatch'))

export type DispatchedReq = RoutedReq & NegotiatedReq & { [CURRENT]?: Dispatch }

/** A request as it came into a router. It leaves with all but its URL and method put back. */
type SavedRequest = Pick<RoutedReq, 'url' | 'method' | 'baseUrl' | 'params' | 'mediaType' | 'next'>

// Synchronous steps nest, as in connect, so that `AsyncLocalStorage` and `try` see what follows.
// Past this depth, over all routers, the stack is unwound first.
const MAX_DEPTH = 100
let depth = 0

const NO_STEPS: readonly Step[] = []
/** How the log names a function that runs after the request has left the router. */
const OUTSIDE = { role: 'middleware', owner: 'the host' }

/** The function that routes requests through a table. */
export function listenerFor(table: RouteTable): (req: RoutedReq, res: Res, next?: Next) => void {
  return function router(req: DispatchedReq, res, next) {
    const isFirstRouter = !(CURRENT in req)
    const dispatch = (req[CURRENT] = new Dispatch(table, req, res, next))
    req.originalUrl ||= req.url
    req.baseUrl ||= ''
    if (table.settings.debug || debugging.isEverywhere) noteRouter(dispatch)
    if (!isFirstRouter) return dispatch.proceed(dispatch.callId, undefined)

    // Every request gets every field, in one order. With many shapes, V8 slows Node's code too.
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

/** One request's run through one router. */
export class Dispatch implements SendContext, RequestToMatch {
  readonly table: RouteTable
  /** The table's as the request came. As in Express, a whole new stack is only for later requests. */
  readonly index: RouteTable['index']
  readonly req: DispatchedReq
  readonly res: Res
  readonly parent: Dispatch | undefined
  readonly saved: SavedRequest
  /** The parameters of the mount above, under `mergeParams`. */
  readonly outerParams: Params | undefined
  /** The type of the mount above, which untyped layers take on. */
  readonly inherited: NegotiatedType | undefined
  private readonly out: Next | undefined

  plan = NO_PLAN
  /** Counts the calls, so that each ends only once, however often it calls `next`. */
  callId = 0
  /** Whether a route has had its chance, so that an unanswered request is simply not found. */
  hasRouted = false
  hasFailed = false
  private hasLeft = false

  // These are about the layer that is running.
  match: PlannedMatch | undefined = undefined
  settings: Settings
  negotiated: NegotiatedType | undefined = undefined
  contentTypeBeforeRoute: unknown = undefined
  steps = NO_STEPS
  nextStep = 0
  /** The steps that must pass, and have failed or been skipped. See `takeNextStep`. */
  owed: Step[] | undefined = undefined

  // These are made when a request first needs them.
  prefix: StrippedPrefix | undefined = undefined
  undos: Undo[] | undefined = undefined
  /** An `Undo` may set this, to run the rest of the request in an async context of its own. */
  runRest: ((rest: () => void) => void) | undefined = undefined
  nearMisses: NearMisses | undefined = undefined
  private paramCallbacks: ParamCallbacks | undefined = undefined

  constructor(table: RouteTable, req: DispatchedReq, res: Res, out: Next | undefined) {
    const { url, method, baseUrl, params, mediaType, next } = req
    this.table = table
    this.index = table.index
    this.req = req
    this.res = res
    this.parent = req[CURRENT]
    this.saved = { url, method, baseUrl, params, mediaType, next }
    this.outerParams = table.settings.mergeParams ? params : undefined
    this.inherited = this.parent?.negotiated
    this.out = out
    this.settings = table.settings
  }

  /** Ends a call, and goes on with what it gave to `next`. */
  proceed(callId: number, signal: unknown): void {
    if (callId !== this.callId) return
    if (signal) publishError(this, signal)
    this.callId++
    if (depth >= MAX_DEPTH) return void setImmediate(this.proceed.bind(this, this.callId, signal))
    depth++
    try {
      this.advance(signal || undefined)
    } finally {
      depth--
    }
  }

  /** Goes on from wherever the request is, without waiting for the function that is running. */
  interrupt(signal: unknown, skipsRoute: boolean = false): void {
    if (signal) publishLateError(this.req[CURRENT] ?? this, signal)
    const step = lastStepOf(this)
    if (step?.role !== 'setup')
      dropLateWrites(this.res, step ?? OUTSIDE, step?.policy.getsResponse ?? false)
    if (this.hasLeft) return passOutward(this.req, this.out, signal)
    if (this.paramCallbacks) this.paramCallbacks.calls = undefined
    if (skipsRoute) this.skipRoute()
    this.proceed(this.callId, signal)
  }

  /** Ends a call with what it threw. */
  fail(callId: number, error: unknown): void {
    if (callId === this.callId) this.proceed(callId, error)
    else this.failLate(error)
  }

  /** For an error that no error handler will see, since the request has moved on. */
  failLate(error: unknown): void {
    publishLateError(this.req[CURRENT] ?? this, error)
    if (!this.hasFailed) logError(this.req, this.res, error)
    this.hasFailed = true
  }

  /** Calls the next function that should run, or leaves. `signal` is truthy or `undefined`. */
  private advance(signal: unknown): void {
    // An interruption may have left a mounted router as the current one.
    this.req[CURRENT] = this
    for (;;) {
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
        return step.role === 'setup' ? setUp(this, step) : callStep(this, step, signal)
      }

      if (this.undos || this.prefix) this.undoLayer()
      if (this.runRest) return this.advanceInside(signal)
      try {
        const match = nextMatch(this, isFailing)
        if (match === undefined) break
        this.enter(match, signal)
      } catch (error) {
        const isBadRequest = (error as HttpError | undefined)?.status === 400
        if (isBadRequest) neverPublish(this.req, error)
        else publishError(this, error, this.plan.matches[this.plan.at - 1])
        // A bad request fails once for each layer. A fault of ours might fail for ever.
        if (isFailing && !isBadRequest) break
        this.skipRoute()
        signal ??= error
      }
    }
    this.leave(signal, true)
  }

  /** Goes on with the request in the async context that the layer just left has asked for. */
  private advanceInside(signal: unknown): void {
    const runRest = this.runRest!
    this.runRest = undefined
    runRest(() => this.advance(signal))
  }

  private enter(match: PlannedMatch, error: unknown): void {
    const { req, res, table } = this
    const { slot, steps, settings } = match.value
    // The calls of a chain share their parameters.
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

  /** Passes over the rest of the running layer, and of its `route(path)` chain. */
  private skipRoute(): void {
    this.steps = NO_STEPS
    skipSlot(this.plan)
  }

  private undoLayer(): void {
    while (this.undos?.length) this.undos.pop()!()
    if (this.prefix) restorePrefix(this, this.prefix)
    this.undos = this.prefix = undefined
  }

  /** Passes on a request that nothing here has answered. `hasSeenAll` is false after `next('router')`. */
  private leave(error: unknown, hasSeenAll: boolean): void {
    const { req, res, saved, parent, out } = this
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
      const rejects = this.settings.rejectMismatches || !out
      if (!error && this.nearMisses && respondToNearMisses(this, rejects, hasSeenAll)) return
    } catch (rejection) {
      neverPublish(req, rejection)
      error = rejection
    }
    if (parent && !error) parent.hasRouted ||= this.hasRouted
    if (!out) {
      error ||= { status: 404, message: `Nothing was found for ${req.method} ${req.originalUrl}` }
      return sendProblem(req, res, error, this.settings)
    }
    setVary(req, res)
    if (error) out(error)
    else out()
  }

  // What `admits` asks about the request.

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
    // Invalid parameters mean that the path is not this route's, so they lead to no 405 or 415.
    if (condition !== 'params') addNearMiss(this, match, condition)
  }

  // What sending a value, and a route's setup steps, ask about the routers that the request is in.

  serializerFor(type: MediaType): Serializer | undefined {
    const { serializers } = this.table
    return (serializers.size > 0 && forType(serializers, type)) || this.parent?.serializerFor(type)
  }

  parserFor(type: MediaType): Parser | undefined {
    const { parsers } = this.table
    return (parsers.size > 0 && forType(parsers, type)) || this.parent?.parserFor(type)
  }

  isSecondUrl(names: readonly string[], root: string): boolean {
    return this.match !== undefined && isSecondUrl(this, names, root)
  }

  routesAt(method: string, path: string): Layer[] {
    // Kept, since a page asks about each of its rows, and the request's URL may be long.
    this.plan.translate ??= pathTranslator(requestedPath(this.req), this.plan.path ?? '')
    const own = this.plan.translate(path)
    const outer = this.parent?.routesAt(method, path) ?? []
    return own === undefined ? outer : [...findRoutes(this.table, method, own), ...outer]
  }
}

/** connect and Express keep `req._parsedUrl` current as they match, and middleware such as Node-RED's reads it. */
function updateParsedUrl(req: RoutedReq): void {
  try {
    parseUrl(req)
  } catch {
    // Only a malformed URL fails, and that is already on its way to the error handlers as a 400.
  }
}
