import type { ParamsCheck } from '../input/params.js'
import type { Parser } from '../input/parsers.js'
import type { Params } from '../match/params.js'
import { PathIndex } from '../match/path-index.js'
import type { Pattern } from '../match/pattern.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import type { SendSettings, Serializer } from '../respond/exchange.js'
import type { Callback, Req } from '../values/message.js'
import type { Schema } from '../values/schema.js'
import type { Conduct } from './answering.js'
import type { Dialect } from './dialect.js'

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

/** A place in the order of registration. All the calls of a `route(path)` chain share one. */
export interface Place {
  readonly position: number
  readonly paths: readonly Path[]
  readonly patterns: readonly Pattern[]
  /** A mount has none. */
  readonly route: RouteInfo | undefined
}

/** Documentation only: `returns`, and members to lay over the route's OpenAPI operation. */
export interface OperationNotes {
  /** The schema of a successful answer. It checks and filters nothing. */
  returns?: Schema
  summary?: string
  description?: string
  tags?: readonly string[]
  operationId?: string
  [member: string]: unknown
}

/** What a route's options say of it. */
export interface Declared {
  readonly params?: Schema
  readonly query?: Schema | true
  readonly body?: Schema | true
  readonly openapi?: OperationNotes | false
}

/** One route or one mount. */
export interface Entry {
  readonly place: Place
  readonly method: string
  readonly offer: Offer | undefined
  readonly consumes: Consumes | undefined
  readonly options: Declared
  /** Its router's, unless it has options of its own. */
  readonly settings: Settings
  readonly checkParams: ParamsCheck | undefined
  steps: readonly Step[]
  /** Whether it takes any method and any `Content-Type`, as most mounts do. */
  readonly admitsAll: boolean
  /** Whether it is a route that any request for its method enters, to run one blind handler. */
  readonly isLone: boolean
  /** Neighbours with the same key are variants. An entry that keeps its place has none. */
  variantKey: symbol | undefined
}

/** One function of an entry. */
export interface Step {
  readonly fn: Callback
  readonly role: 'middleware' | 'handler' | 'error handler' | 'callback' | 'preparation'
  readonly conduct: Conduct
  /** Its route or mount, as a message names it: `GET /users/:id`. */
  readonly owner: string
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

/** All that has been registered on one router. Requests only read it. */
export class Table {
  readonly settings: Settings
  readonly index: PathIndex<Entry>
  readonly entries: Entry[] = []
  /** The methods of its routes. */
  readonly methods = new Set<string>()
  /** The tables of the routers mounted in it. */
  readonly mounted = new Set<Table>()
  readonly paramCallbacks = new Map<string, Callback[]>()
  /** By the `id` of their media type. */
  readonly serializers = new Map<string, Serializer>()
  readonly parsers = new Map<string, Parser>()

  constructor(settings: Settings) {
    this.settings = settings
    this.index = new PathIndex(settings.caseSensitive)
  }

  add(entry: Entry): void {
    this.entries.push(entry)
    this.methods.add(entry.method)
    for (const table of mountedTables(entry)) {
      this.mounted.add(table)
      this.index.expectMounted(table.index, entry.place.patterns)
    }
    this.index.add(entry, entry.place.patterns, entry.place.position)
  }

  serializerFor(type: MediaType): Serializer | undefined {
    return forType(this.serializers, type)
  }

  parserFor(type: MediaType): Parser | undefined {
    return forType(this.parsers, type)
  }
}

/** By the type with its parameters, then without them, then by its syntax. */
function forType<Fn>(
  functions: Map<string, Fn>,
  { id, essence, syntax }: MediaType,
): Fn | undefined {
  if (functions.size === 0) return undefined
  return functions.get(id) ?? functions.get(essence) ?? functions.get(syntax)
}

/** The table behind each router, which is how one router sees into those mounted in it. */
export const tables = new WeakMap<Callback, Table>()

export function mountedTables(entry: Entry): Table[] {
  return entry.place.route ? [] : entry.steps.flatMap((step) => tables.get(step.fn) ?? [])
}

export function takesMethod(entry: Entry, method: string): boolean {
  if (entry.method === method || entry.method === ALL) return true
  return method === 'HEAD' && entry.method === 'GET' && !entry.place.route!.methods.head
}

/** A route's path behind a mount's. */
export function joinPaths(prefix: Path, path: Path): Path {
  const start = typeof prefix === 'string' ? prefix.replace(/\/+$/, '') : String(prefix)
  if (start === '') return path
  return path === '/' ? start : start + String(path)
}
