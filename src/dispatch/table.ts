// What registration leaves for requests to read.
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

/** The method of a route that takes every method, and of every mount. */
export const ALL = 'ALL'

export type Path = string | RegExp
export type Next = (signal?: unknown) => void

/** Whether what `next` was given skips the rest of a route or a router, and so is no error. */
export function isSkip(signal: unknown): boolean {
  return signal === 'route' || signal === 'router'
}

export interface Settings extends SendSettings {
  readonly dialect: Dialect
  readonly caseSensitive: boolean
  readonly strict: boolean
  readonly mergeParams: boolean
  readonly rejectMismatches: boolean
  readonly lenientAccept: boolean
  readonly debug: boolean
  /** The values of the route options that a router can also set. Requests never read them. */
  readonly sharedOptions: object
}

/** What `req.route` holds, as in Express. */
export interface RouteInfo {
  path: Paths
  /** The methods that it has, in lower case, and `_all`. */
  methods: Record<string, boolean>
}

/** A position in the order of registration. All the calls of a `route(path)` chain share one. */
export interface Slot {
  readonly position: number
  readonly paths: readonly Path[]
  readonly patterns: readonly Pattern[]
  /** A mount has none. */
  readonly route: RouteInfo | undefined
}

export type RouteSlot = Slot & { route: RouteInfo }

/** One route or one mount. */
export interface Layer {
  readonly slot: Slot
  readonly method: string
  readonly offer: Offer | undefined
  readonly consumes: Consumes | undefined
  /** As they were given. Routing never reads them. */
  readonly options: object
  /** Its router's settings, with the effects of its own options. */
  readonly settings: Settings
  readonly validateParams: ParamsValidator | undefined
  readonly steps: readonly Step[]
  /** Whether a function may read `req._parsedUrl`, as some that were written for connect or Express do. */
  readonly needsParsedUrl: boolean
  /** Shared by the layers of one method and pattern. One that no variant may cross has none. */
  group: { isTyped: boolean } | undefined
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

/** All that has been registered on one router. */
export class RouteTable {
  readonly settings: Settings
  index: PathIndex<Layer>
  /** The methods of its routes. */
  readonly methods = new Set<string>()
  /** The tables of the routers mounted in it. */
  readonly mounted = new Set<RouteTable>()
  readonly paramCallbacks = new Map<string, Callback[]>()
  /** By the `id` of their media type. */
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

  /** Unless it is done `inPlace`, the requests that are under way keep the old layers. */
  replace(layers: readonly Layer[], inPlace: boolean): void {
    if (inPlace) this.index.clear()
    else this.index = new PathIndex(this.settings.caseSensitive, this.index.size + 1)
    this.methods.clear()
    this.mounted.clear()
    for (const layer of layers) this.add(layer)
  }
}

/** The table behind each router, which is how one router sees into those mounted in it. */
export const tables = shared('tables', () => new WeakMap<Callback, RouteTable>())

export function mountedTables(layer: Layer): RouteTable[] {
  if (layer.slot.route) return []
  return layer.steps.flatMap(({ fn, wraps }) => tables.get(fn) ?? tables.get(wraps!) ?? [])
}

export function takesMethod(layer: Layer, method: string): boolean {
  if (layer.method === method || layer.method === ALL) return true
  return method === 'HEAD' && layer.method === 'GET' && !layer.slot.route!.methods.head
}
