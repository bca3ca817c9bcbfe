import type { SharedOptions, Types } from '../../options/types.js'
import type { ErrorOptions } from '../../respond/problem/problem.js'

/** The options of `createRouter`. A mounted router doesn't inherit its parent router's options. */
export interface RouterOptions extends SharedOptions {
  /** Treat `/Users` and `/users` as different paths. */
  caseSensitive?: boolean
  /** Treat `/users/` and `/users` as different paths. */
  strict?: boolean
  /**
   * Add to `req.params` the parameters of the path that this router is mounted at, such as `user`
   * in `use('/users/:user', router)`.
   */
  mergeParams?: boolean
  /** The formats in which routes without a `type` send data. The default is `['json']`. */
  types?: Types
  /**
   * If routes match the request's path, but none matches its method, `Content-Type` or `Accept`,
   * raise a 405, 415 or 406 error respectively, instead of calling `next()`.
   */
  rejectMismatches?: boolean
  /**
   * If `Accept` matches none of the media types that the routes for a path can send, respond with
   * the first of those types instead of a 406.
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
   * Respond to errors with RFC 9457 problem details, instead of passing them to the app's `next`.
   * Pass `{ format }` to send JSON of your own design.
   */
  errors?: boolean | ErrorOptions
}

/** A path pattern in Express 5's syntax, a RegExp, or an array of those. */
export type Path = string | RegExp | readonly Path[]
