import type { Token } from 'path-to-regexp'
import type { Res } from '../http/message.js'
import type { Params } from '../match/params.js'
import type { Paths, Pattern, PatternOptions } from '../match/pattern.js'
import type { SendHooks } from '../respond/context.js'
import type { ReturnPolicy, Signature } from './return-policy.js'
import type { Layer, RouteSlot } from './table.js'

/**
 * The points at which registration and dispatch differ between `createRouter` and the routers of
 * `copperhead/express` and `copperhead/express4`. Only the Express routers set the optional hooks.
 */
export interface Dialect {
  // Registration

  /**
   * Called when a router's options are not an object. Unless it throws, the options are ignored.
   */
  readonly onNonObjectOptions: (given: unknown) => void
  /**
   * Called with the error for an unknown router option. Unless it throws, the option is ignored.
   */
  readonly onUnknownOption: (error: TypeError) => void
  /**
   * Called to warn or throw when a route's options are `{}`, since that object may really be the
   * `module.exports` of a file that forgot to export its middleware.
   */
  readonly onEmptyOptions?: (message: string) => void
  /**
   * Whether a string first argument is a media type and not a path, as in `get('json', handler)`.
   */
  readonly isType: (text: string) => boolean
  readonly isPath: (text: string) => boolean
  /** Compiles each path to a pattern, or throws a `TypeError` that says how to fix the path. */
  readonly compile: (paths: Paths, options: PatternOptions) => Pattern[]
  /**
   * Parses a route's path for the OpenAPI document. Returns `undefined` if the path has no
   * equivalent in Express 5's path syntax.
   */
  readonly tokensOf: (path: string) => Token[] | undefined
  /** Whether registering a route with no function is an error. */
  readonly needsHandler: boolean
  /** Called after a method such as `router.get` has added a route. */
  readonly onRouteAdded?: (slot: RouteSlot, addToChain: AddToChain) => void

  // Dispatch

  /** How a handler's return value is treated, depending on the parameters that it declares. */
  readonly handler: Record<Signature, ReturnPolicy>
  /**
   * Used instead of `handler` for a function that is followed by another in a `route(path)` chain,
   * like `a` in `route(path).all(a).get(b)`. Such a function may be an access check, so the request
   * must not get past it by accident.
   */
  readonly earlyInChain: Record<Signature, ReturnPolicy>
  /** Whether `req._parsedUrl` is kept up to date even for handlers that declare only `req`. */
  readonly alwaysParsesUrl: boolean
  /** Whether a request leaves the router if middleware empties `req.url`. If not, it gets a 400. */
  readonly leavesOnEmptyUrl: boolean
  /**
   * Returns the object to use as `req.params`. `isMerged` is true if `mergeParams` has added the
   * parent's parameters.
   */
  readonly adaptParams?: (params: Params, pattern: Pattern, isMerged: boolean) => Params
  /**
   * Replaces the automatic response to OPTIONS for these routes. Returns whether it has responded.
   */
  readonly respondToOptions?: (res: Res, routes: readonly Layer[]) => boolean
  /**
   * Hooks that can intercept each return value before it is sent as the response. They run after
   * any such hooks that a route's options add.
   */
  readonly hooks: SendHooks
}

/** Adds a method to an existing route, as `router.route(path).post(...args)` does. */
export type AddToChain = (slot: RouteSlot, method: string, args: unknown[]) => unknown
