// A shortcut for the commonest request: one whose first function is a route's only one, and takes
// no more than `req`. If that returns plain data, no dispatch is needed. On anything else, a
// `Dispatch` takes over from where the lane has got to, so the lane has no rules of its own.
import type { Res } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { MediaType } from '../negotiate/media-type.js'
import { AcceptRanker, type NegotiatedType, type Ranked } from '../negotiate/ranker.js'
import { readAccept } from '../negotiate/request-headers.js'
import type { SendContext, Serializer, SetupStep, Undo } from '../respond/context.js'
import { sendPlain } from '../respond/plain.js'
import { demand } from '../respond/problem/debug.js'
import { isUnwrapped } from '../respond/watch.js'
import { reasonOf, toError } from '../values/error.js'
import { kindOf } from '../values/kind.js'
import { Dispatch, type Handover } from './dispatch.js'
import { lookUp, type Lookup } from './lookup.js'
import {
  takesMethod,
  type Layer,
  type Next,
  type RoutedReq,
  type RouteTable,
  type Settings,
} from './table.js'
import { isTraced } from './trace.js'

/** Routes one request through one router. */
export function route(table: RouteTable, req: RoutedReq, res: Res, out: Next | undefined): void {
  if (!isOpen(table, req, res)) return new Dispatch(table, req, res, out).start()
  req.originalUrl ||= req.url
  const lookup = lookUp(table, req, true)
  const lane = laneFor(table, req, res, out, lookup)
  if (lane === undefined) new Dispatch(table, req, res, out).start(lookup)
  else lane.start()
}

/** Whether the request is in no other router, and nobody is watching it or its response. */
function isOpen({ settings, paramCallbacks }: RouteTable, req: RoutedReq, res: Res): boolean {
  const isFresh = req.baseUrl === undefined && req.params === undefined && !('res' in req)
  const isWatched = settings.debug || demand.forAllTrails || isTraced()
  return isFresh && !isWatched && paramCallbacks.size === 0 && isUnwrapped(res) && !res.headersSent
}

function laneFor(
  table: RouteTable,
  req: RoutedReq,
  res: Res,
  out: Next | undefined,
  lookup: Lookup,
): Lane | undefined {
  const { path, method, matches } = lookup
  // An escape may be broken, and HEAD and OPTIONS have rules of their own.
  if (!path || path.includes('%') || method === 'HEAD' || method === 'OPTIONS') return undefined

  let at = 0
  while (at < matches.length && !takesMethod(matches[at]!.value, method)) at++
  let match = matches[at]
  if (match === undefined || !match.value.isLone) return undefined
  let negotiated: NegotiatedType | undefined
  if (match.value.offer !== undefined || at < matches.length - 1) {
    const variants = variantsFrom(matches, at, method)
    if (variants === undefined) return undefined
    if (variants.some(isTyped)) {
      const best = bestOf(variants, req, res, table.settings)
      if (best === undefined) return undefined
      match = variants[best.index]!
      negotiated = best.negotiated
    }
  }
  return new Lane(table, req, res, out, lookup, match, negotiated)
}

function isTyped({ value }: Match<Layer>): boolean {
  return value.offer !== undefined
}

/** The run of variants that begins at a match, unless there is more to choosing than `Accept`. */
function variantsFrom(
  matches: readonly Match<Layer>[],
  at: number,
  method: string,
): Match<Layer>[] | undefined {
  const variants = [matches[at]!]
  for (let i = at + 1; i < matches.length; i++) {
    const layer = matches[i]!.value
    if (!takesMethod(layer, method)) continue
    if (layer.consumes || layer.checkParams) return undefined
    if (layer.variantKey !== variants[0]!.value.variantKey) break
    if (!layer.isLone) return undefined
    variants.push(matches[i]!)
  }
  return variants
}

function bestOf(
  variants: Match<Layer>[],
  req: RoutedReq,
  res: Res,
  { formatParam }: Settings,
): Ranked | undefined {
  let ranker = AcceptRanker.EMPTY
  for (const { value } of variants) ranker = ranker.with(value.offer)
  try {
    return ranker.rank(readAccept(req, res, formatParam))[0]
  } catch {
    // The dispatch will raise it.
    return undefined
  }
}

class Lane implements SendContext, Handover {
  readonly req: RoutedReq
  readonly res: Res
  readonly settings: Settings
  readonly lookup: Lookup
  readonly match: Match<Layer>
  readonly negotiated: NegotiatedType | undefined
  contentTypeBeforeRoute: unknown
  step = 0
  before = 0
  undos: Undo[] | undefined
  readonly #table: RouteTable
  readonly #out: Next | undefined

  constructor(
    table: RouteTable,
    req: RoutedReq,
    res: Res,
    out: Next | undefined,
    lookup: Lookup,
    match: Match<Layer>,
    negotiated: NegotiatedType | undefined,
  ) {
    this.req = req
    this.res = res
    this.settings = match.value.settings
    this.lookup = lookup
    this.match = match
    this.negotiated = negotiated
    this.#table = table
    this.#out = out
  }

  start(): void {
    const { req, res, match, negotiated } = this
    req.baseUrl = ''
    req.params = paramsOf(match)
    req.route = match.value.slot.route
    if (negotiated !== undefined) {
      req.mediaType = negotiated.type.text
      if (!negotiated.type.isRange) this.contentTypeBeforeRoute = res.getHeader('content-type')
    }
    this.#run(undefined)
  }

  serializerFor(type: MediaType): Serializer | undefined {
    return this.#table.serializerFor(type)
  }

  parserFor(type: MediaType): Parser | undefined {
    return this.#table.parserFor(type)
  }

  /** Runs the route's preparations, and then its handler. */
  #run(undo: Undo | void): void {
    const { req, res } = this
    const { steps } = this.match.value
    let result: unknown
    try {
      for (;;) {
        if (undo) (this.undos ??= []).push(undo)
        if (this.step === steps.length - 1) break
        const outcome = (steps[this.step++]!.fn as SetupStep)(this)
        if (outcome instanceof Promise) return this.#await(outcome, this.#run)
        undo = outcome
      }
      // Whatever else a takeover leaves, a response that hasn't begun can't have yet.
      this.before = res.listenerCount('drain')
      result = steps[this.step++]!.fn.call(req.params, req)
    } catch (thrown) {
      return this.#fail(thrown)
    }
    this.#settle(result)
  }

  #settle(value: unknown): void {
    try {
      const kind = kindOf(value)
      if (kind === 'promise') return this.#await(value as PromiseLike<unknown>, this.#settle)
      if (sendPlain(this, value, kind)) return
    } catch (thrown) {
      return this.#fail(thrown)
    }
    this.#dispatch().resumeWith(this, value)
  }

  #await<Value>(promise: PromiseLike<Value>, then: (value: Value) => void): void {
    Promise.resolve(promise).then(then.bind(this), (reason) => this.#fail(reasonOf(reason)))
  }

  #fail(thrown: unknown): void {
    this.#dispatch().resumeFailing(this, toError(thrown))
  }

  #dispatch(): Dispatch {
    const { url, rawMethod: method } = this.lookup
    return new Dispatch(this.#table, this.req, this.res, this.#out, { url, method })
  }
}
