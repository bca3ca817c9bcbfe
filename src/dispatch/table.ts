// What registration leaves for requests to read.
import type { Callback, Req } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import type { ParamsCheck } from '../input/url.js'
import type { Params } from '../match/params.js'
import { PathIndex } from '../match/path-index.js'
import type { Pattern } from '../match/pattern.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { Offer } from '../negotiate/offer.js'
import type { SendSettings, Serializer } from '../respond/context.js'
import { MIDDLEWARE, type Dialect, type ReturnPolicy, type Signature } from './return-policy.js'

/** The method of a route that takes every method, and of every mount. */
export const ALL = 'ALL'

export type Path = string | RegExp
export type Next = (signal?: unknown) => void

export interface Settings extends SendSettings {
  readonly dialect: Dialect
  readonly caseSensitive: boolean
  readonly strict: boolean
  readonly mergeParams: boolean
  readonly rejectMismatches: boolean
  readonly lenientAccept: boolean
  readonly debug: boolean
  readonly bodyLimit?: number
  readonly languages?: readonly string[]
}

/** What `req.route` holds, as in Express. */
export interface RouteInfo {
  path: Path | readonly Path[]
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

/** One route or one mount. */
export interface Layer {
  readonly slot: Slot
  readonly method: string
  readonly offer: Offer | undefined
  readonly consumes: Consumes | undefined
  /** As they were given. Routing never reads them. */
  readonly options: object
  /** Its router's, unless it has options of its own. */
  readonly settings: Settings
  readonly checkParams: ParamsCheck | undefined
  readonly steps: readonly Step[]
  /** Shared by the layers of one method and pattern. One that no variant may cross has none. */
  group: { isTyped: boolean } | undefined
}

/** One function of a layer. */
export interface Step {
  readonly fn: Callback
  readonly role: 'middleware' | 'handler' | 'error handler' | 'callback' | 'setup'
  /** Its route or mount, as a message names it: `GET /users/:id`. */
  readonly owner: string
  /** Only a handler's is read. */
  readonly signature: Signature | undefined
  policy: ReturnPolicy
  /** The user's function, where `fn` is ours. */
  readonly wraps?: Callback
}

/** A step that is not a route's handler. */
export function stepOf(fn: Callback, role: Step['role'], owner: string): Step {
  return { fn, role, owner, signature: undefined, policy: MIDDLEWARE }
}

/** A request on its way through a router. */
export interface RoutedReq extends Req {
  baseUrl?: string
  params?: Params
  route?: RouteInfo
  mediaType?: string
  /** Express calls this from `res.render`, `res.sendFile` and `res.format`. */
  next?: Next
}

/** All that has been registered on one router. */
export class RouteTable {
  readonly settings: Settings
  readonly index: PathIndex<Layer>
  readonly layers: Layer[] = []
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

  add(layer: Layer): void {
    this.layers.push(layer)
    this.methods.add(layer.method)
    for (const table of mountedTables(layer)) this.mounted.add(table)
    this.index.add(layer, layer.slot.patterns, layer.slot.position)
  }
}

/** The table behind each router, which is how one router sees into those mounted in it. */
export const tables = new WeakMap<Callback, RouteTable>()

export function mountedTables(layer: Layer): RouteTable[] {
  return layer.slot.route ? [] : layer.steps.flatMap((step) => tables.get(step.fn) ?? [])
}

/** A table, and those of all the routers that are mounted in it at any depth. */
export function tablesIn(table: RouteTable): Set<RouteTable> {
  // A set's iterator also visits what is added on the way, and each table only once.
  const reached = new Set([table])
  for (const { mounted } of reached) for (const child of mounted) reached.add(child)
  return reached
}

export function takesMethod(layer: Layer, method: string): boolean {
  if (layer.method === method || layer.method === ALL) return true
  return method === 'HEAD' && layer.method === 'GET' && !layer.slot.route!.methods.head
}
