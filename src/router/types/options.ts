import type { SharedOptions, Types } from '../../options/types.js'
import type { ErrorOptions } from '../../respond/problem/problem.js'

/** The options of `createRouter`. A mounted router doesn't inherit its parent router's options. */
export interface RouterOptions extends SharedOptions {
  /** Treat `/Users` and `/users` as different paths. */
  caseSensitive?: boolean
  /** Treat `/users/` and `/users` as different paths. */
  strict?: boolean
  /**
   * Add the path parameters of the router's mount, as in `use('/users/:user', router)`, to
   * `req.params`.
   */
  mergeParams?: boolean
  /** The formats in which routes without a `type` send data. The default is `['json']`. */
  types?: Types
  /**
   * If a route has the request's path but not its method, `Content-Type` or `Accept`, raise a 405,
   * 415 or 406 error instead of calling `next()`.
   */
  rejectMismatches?: boolean
  /**
   * If `Accept` matches none of the media types that a path offers, respond with the first of them
   * instead of a 406.
   */
  lenientAccept?: boolean
  /** A query parameter that overrides `Accept`: `'format'` makes `?format=csv` work. */
  formatParam?: string
  /** Give each GET or HEAD response that isn't streamed an `ETag`, which is a hash of its body. */
  etag?: boolean
  /**
   * Show clients the stack trace of a 5xx, and list the routes in a 404. Never use it in
   * production.
   */
  debug?: boolean
  /**
   * Respond to errors with problem details, instead of passing them to the app's `next`. Use
   * `{ format }` for a JSON shape of your own.
   */
  errors?: boolean | ErrorOptions
}

/** A path pattern in Express 5's syntax, a RegExp, or an array of those. */
export type Path = string | RegExp | readonly Path[]
