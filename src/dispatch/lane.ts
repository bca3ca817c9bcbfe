// A shortcut for the commonest request: one whose first function is a route's only one, and takes
// no more than `req`. If that returns plain data, no dispatch is needed. On anything else, a
// `Dispatch` takes over from where the lane has got to, so the lane has no rules of its own.
import type { Parser } from '../input/parsers.js'
import { paramsOf } from '../match/params.js'
import type { Match } from '../match/path-index.js'
import type { MediaType } from '../negotiate/media-type.js'
import { Menu, type Choice, type Ranked } from '../negotiate/menu.js'
import { readAccept } from '../negotiate/request-headers.js'
import type { Exchange, Preparation, Serializer, Undo } from '../respond/exchange.js'
import { sendPlain } from '../respond/plain.js'
import { demand } from '../respond/problem/debug.js'
import { isUnwrapped } from '../respond/watch.js'
import { kindOf } from '../values/kind.js'
import type { Res } from '../values/message.js'
import { reasonOf, toError } from '../values/thrown.js'
import { Dispatch, type Handover } from './dispatch.js'
import { lookUp, type Lookup } from './lookup.js'
import {
  takesMethod,
  type Entry,
  type Next,
  type RoutedReq,
  type Settings,
  type Table,
} from './table.js'
import { isTraced } from './trace.js'

/** Routes one request through one router. */
export function route(table: Table, req: RoutedReq, res: Res, out: Next | undefined): void {
  if (!isOpen(table, req, res)) return new Dispatch(table, req, res, out).start()
  req.originalUrl ||= req.url
  const lookup = lookUp(table, req, true)
  const lane = laneFor(table, req, res, out, lookup)
  if (lane === undefined) new Dispatch(table, req, res, out).start(lookup)
  else lane.start()
}

/** Whether the request is in no other router, and nobody is watching it or its response. */
function isOpen({ settings, paramCallbacks }: Table, req: RoutedReq, res: Res): boolean {
  const isFresh = req.baseUrl === undefined && req.params === undefined && !('res' in req)
  const isWatched = settings.debug || demand.forAllTrails || isTraced()
  return isFresh && !isWatched && paramCallbacks.size === 0 && isUnwrapped(res) && !res.headersSent
}

function laneFor(
  table: Table,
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
  let choice: Choice | undefined
  if (match.value.offer !== undefined || at < matches.length - 1) {
    const variants = variantsFrom(matches, at, method)
    if (variants === undefined) return undefined
    if (variants.some(isTyped)) {
      const best = bestOf(variants, req, res, table.settings)
      if (best === undefined) return undefined
      match = variants[best.index]!
      choice = best.choice
    }
  }
  return new Lane(table, req, res, out, lookup, match, choice)
}

function isTyped({ value }: Match<Entry>): boolean {
  return value.offer !== undefined
}

/** The run of variants that begins at a match, unless there is more to choosing than `Accept`. */
function variantsFrom(
  matches: readonly Match<Entry>[],
  at: number,
  method: string,
): Match<Entry>[] | undefined {
  const variants = [matches[at]!]
  for (let i = at + 1; i < matches.length; i++) {
    const entry = matches[i]!.value
    if (!takesMethod(entry, method)) continue
    if (entry.consumes || entry.checkParams) return undefined
    if (entry.variantKey !== variants[0]!.value.variantKey) break
    if (!entry.isLone) return undefined
    variants.push(matches[i]!)
  }
  return variants
}

function bestOf(
  variants: Match<Entry>[],
  req: RoutedReq,
  res: Res,
  { formatParam }: Settings,
): Ranked | undefined {
  let menu = Menu.EMPTY
  for (const { value } of variants) menu = menu.with(value.offer)
  try {
    return menu.rank(readAccept(req, res, formatParam))[0]
  } catch {
    // The dispatch will raise it.
    return undefined
  }
}

class Lane implements Exchange, Handover {
  readonly req: RoutedReq
  readonly res: Res
  readonly settings: Settings
  readonly lookup: Lookup
  readonly match: Match<Entry>
  readonly choice: Choice | undefined
  staleType: unknown
  step = 0
  before = 0
  undos: Undo[] | undefined
  readonly #table: Table
  readonly #out: Next | undefined

  constructor(
    table: Table,
    req: RoutedReq,
    res: Res,
    out: Next | undefined,
    lookup: Lookup,
    match: Match<Entry>,
    choice: Choice | undefined,
  ) {
    this.req = req
    this.res = res
    this.settings = match.value.settings
    this.lookup = lookup
    this.match = match
    this.choice = choice
    this.#table = table
    this.#out = out
  }

  start(): void {
    const { req, res, match, choice } = this
    req.baseUrl = ''
    req.params = paramsOf(match)
    req.route = match.value.place.route
    if (choice !== undefined) {
      req.mediaType = choice.type.text
      if (!choice.type.isRange) this.staleType = res.getHeader('content-type')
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
        const outcome = (steps[this.step++]!.fn as Preparation)(this)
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
