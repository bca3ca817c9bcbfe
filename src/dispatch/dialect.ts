import type { Token } from 'path-to-regexp'
import type { Res } from '../http/message.js'
import type { Params } from '../match/params.js'
import type { Paths, Pattern, PatternOptions } from '../match/pattern.js'
import type { SendHooks } from '../respond/context.js'
import type { ReturnPolicy, Signature } from './return-policy.js'
import type { Layer, RouteSlot } from './table.js'

/**
 * The points at which registration and dispatch differ between `createRouter` and the two Express
 * routers. The optional hooks are only for those.
 */
export interface Dialect {
  // Registration

  /** Called when a router's options are not an object. If it returns, they are ignored. */
  readonly onNonObjectOptions: (given: unknown) => void
  /** Called with the error for an unknown router option. If it returns, that option is ignored. */
  readonly onUnknownOption: (error: TypeError) => void
  /** Called when a route's options are `{}`, which may be a module that forgot to export its guard. */
  readonly onEmptyOptions?: (message: string) => void
  /** Whether a string that comes first in a call is a media type, so that the path was left out. */
  readonly isType: (text: string) => boolean
  readonly isPath: (text: string) => boolean
  /** Returns a pattern for each path, or throws a `TypeError` that says how to fix it. */
  readonly compile: (paths: Paths, options: PatternOptions) => Pattern[]
  /** Parses a path for the OpenAPI document. Returns `undefined` if Express 5's syntax can't express it. */
  readonly tokensOf: (path: string) => Token[] | undefined
  /** Whether registering a route with no function is an error. */
  readonly needsHandler: boolean
  /** Called after a verb such as `router.get` has added a route. */
  readonly onRouteAdded?: (slot: RouteSlot, addToChain: AddToChain) => void

  // Dispatch

  /** What a handler's result means, by the parameters that the handler declares. */
  readonly handler: Record<Signature, ReturnPolicy>
  /** Replaces `handler` where a later call follows on a `route(path)` chain, so this one may be a guard. */
  readonly earlyInChain: Record<Signature, ReturnPolicy>
  /** Whether `req._parsedUrl` is kept current even for handlers that take only `req`. */
  readonly alwaysParsesUrl: boolean
  /** Whether a request leaves the router when middleware empties `req.url`. Otherwise that is a 400. */
  readonly leavesOnEmptyUrl: boolean
  /** Returns the object to use as `req.params`. `isMerged` says that `mergeParams` has added to it. */
  readonly adaptParams?: (params: Params, pattern: Pattern, isMerged: boolean) => Params
  /** Replaces the automatic response to OPTIONS for these routes. Returns whether it has responded. */
  readonly respondToOptions?: (res: Res, routes: readonly Layer[]) => boolean
  /** These run after the hooks of a route's options. */
  readonly hooks: SendHooks
}

/** Adds a method to an existing route, as a call on a `route(path)` chain does. `args` are that call's. */
export type AddToChain = (slot: RouteSlot, method: string, args: unknown[]) => unknown
