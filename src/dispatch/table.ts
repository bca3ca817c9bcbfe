// The route table: the data that registering routes builds, and that dispatching a request reads.
// Its entries are called layers. A layer is one route, or one mount (a call of `use`).
import { shared } from '../copies/shared.js'
import type { Callback, Req } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import type { ParamsValidator } from '../input/url.js'
import type { Params } from '../match/params.js'
import { PathIndex } from '../match/path-index.js'
import type { Paths, Pattern } from '../match/pattern.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { Offer } from '../negotiate/offer.js'
import type { SendSettings, Serializer } from '../respond/context.js'
import type { Dialect } from './dialect.js'
import type { Step } from './steps.js'

/** The `method` of a `router.all` route, and of every mount (a call of `use`). */
export const ALL = 'ALL'

export type SinglePath = string | RegExp
export type Next = (signal?: unknown) => void

/** Whether an argument of `next` is `'route'` or `'router'`, rather than an error. */
export function isSkip(signal: unknown): boolean {
  return signal === 'route' || signal === 'router'
}

/** A router's options, validated and with their defaults filled in. */
export interface Settings extends SendSettings {
  readonly dialect: Dialect
  readonly caseSensitive: boolean
  readonly strict: boolean
  readonly mergeParams: boolean
  readonly rejectMismatches: boolean
  readonly lenientAccept: boolean
  readonly debug: boolean
  /**
   * The router's values for the options that a route can also set. They are read only while routes
   * are being registered.
   */
  readonly sharedOptions: object
}

/** What `req.route` holds, as in Express. */
export interface RouteInfo {
  path: Paths
  /** The route's methods in lower case, such as `{ get: true }`. `all` is recorded as `_all`. */
  methods: Record<string, boolean>
}

/**
 * The paths of a route or mount, and its position in the order of registration. Each layer has its
 * own `Slot`, except that the layers of a `route(path).get(a).post(b)` chain share one.
 */
export interface Slot {
  readonly position: number
  readonly paths: readonly SinglePath[]
  readonly patterns: readonly Pattern[]
  /** `undefined` for a mount. */
  readonly route: RouteInfo | undefined
}

export type RouteSlot = Slot & { route: RouteInfo }

/** One route, or one mount (a call of `use`). */
export interface Layer {
  readonly slot: Slot
  readonly method: string
  /** The media types that the layer can respond with, from its `type` option. */
  readonly offer: Offer | undefined
  /** The request `Content-Type`s that the layer accepts, from its `consumes` option. */
  readonly consumes: Consumes | undefined
  /** The route options as the user passed them. Dispatch never reads them. */
  readonly options: object
  /** The router's settings, overridden by the layer's own options. */
  readonly settings: Settings
  readonly validateParams: ParamsValidator | undefined
  readonly steps: readonly Step[]
  /**
   * Whether one of the layer's functions may read `req._parsedUrl`, as some middleware for connect
   * or Express does.
   */
  readonly needsParsedUrl: boolean
  /**
   * An object shared by all the layers that have the same method and path pattern. The `Accept`
   * header chooses among those layers, and `isTyped` is true if any of them has a `type` option.
   * This is `undefined` for a layer that has no `type` and may be an access check, so that content
   * negotiation never moves another layer ahead of it.
   */
  variantGroup: { isTyped: boolean } | undefined
}

/** A request on its way through a router. */
export interface RoutedReq extends Req {
  baseUrl?: string
  params?: Params
  route?: RouteInfo
  mediaType?: string
  /** Express calls this from `res.render`, `res.sendFile` and `res.format`. */
  next?: Next
  _parsedUrl?: object
}

/** Everything that has been registered on one router. */
export class RouteTable {
  readonly settings: Settings
  index: PathIndex<Layer>
  /** The HTTP methods of this router's layers. */
  readonly methods = new Set<string>()
  /** The tables of the routers that are mounted directly in this one. */
  readonly mounted = new Set<RouteTable>()
  readonly paramCallbacks = new Map<string, Callback[]>()
  /** Custom serializers and parsers, keyed by the `id` of their media type. */
  readonly serializers = new Map<string, Serializer>()
  readonly parsers = new Map<string, Parser>()

  constructor(settings: Settings) {
    this.settings = settings
    this.index = new PathIndex(settings.caseSensitive)
  }

  get layers(): readonly Layer[] {
    return this.index.values
  }

  add(layer: Layer): void {
    this.methods.add(layer.method)
    for (const table of mountedTables(layer)) this.mounted.add(table)
    this.index.add(layer, layer.slot.patterns, layer.slot.position)
  }

  /** Replaces all the layers. Requests in progress see the change only if `inPlace` is true. */
  replace(layers: readonly Layer[], inPlace: boolean): void {
    if (inPlace) this.index.clear()
    else this.index = new PathIndex(this.settings.caseSensitive, this.index.size + 1)
    this.methods.clear()
    this.mounted.clear()
    for (const layer of layers) this.add(layer)
  }
}

/** Maps each router function to its table, so that a router can inspect those mounted in it. */
export const tables = shared('tables', () => new WeakMap<Callback, RouteTable>())

export function mountedTables(layer: Layer): RouteTable[] {
  if (layer.slot.route) return []
  return layer.steps.flatMap(({ fn, wraps }) => tables.get(fn) ?? tables.get(wraps!) ?? [])
}

/**
 * Whether a layer handles a method. A GET route also handles HEAD, unless the same `route(path)`
 * chain has a `.head()` handler.
 */
export function takesMethod(layer: Layer, method: string): boolean {
  if (layer.method === method || layer.method === ALL) return true
  return method === 'HEAD' && layer.method === 'GET' && !layer.slot.route!.methods.head
}
