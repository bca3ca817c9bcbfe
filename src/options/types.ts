// The public types of route options. Each option's behaviour is in the file or folder of its name.
import type { CsvOptions } from '../formats/csv.js'
import type { Schema } from '../schema/standard.js'

/** Options that a router can set for all its routes, and that a route can override. */
export interface SharedOptions {
  /**
   * The largest request body that the `body` option reads, in bytes after decompression. A larger
   * one gets a 413. The default is 1 MiB, or 32 MiB for uploads.
   *
   * If the handler streams `req` itself, only a limit on the route applies, not a group's or a
   * router's, and it counts the bytes as they were sent.
   */
  bodyLimit?: number
  /** How CSV responses are written. A route's properties override those of its router's `csv`. */
  csv?: CsvOptions
  /**
   * The supported languages, such as `['en', 'de']`. `req.language` is set to the one that best
   * matches `Accept-Language`, or else the first.
   */
  languages?: readonly string[]
  /**
   * How many milliseconds a server-sent event stream may be idle before a keep-alive comment is
   * sent. The default is 15,000, and 0 sends none.
   */
  heartbeat?: number
}

/**
 * A media type, a shorthand such as `'json'`, a range such as `'text/*'`, or an array of those in
 * order of preference.
 */
export type Types = string | readonly string[]

/**
 * The options of a route, or of a group of routes made by `router.with(…)`. `router.use` accepts
 * only `type` and `consumes`.
 */
export interface RouteOptions extends SharedOptions {
  /** The media types that the route responds with. The request's `Accept` chooses among them. */
  type?: Types
  /**
   * The request `Content-Type`s that the route matches, such as `'json'`, `'urlencoded'`,
   * `'multipart'`, `'+json'` or `'text/*'`.
   */
  consumes?: Types
  /** Validates and converts `req.params`. If they are invalid, the route doesn't match. */
  params?: Schema
  /**
   * Validates and converts the query string into `req.query`. An invalid query gets a 400. `true`
   * parses it without validation.
   */
  query?: Schema | true
  /**
   * Reads and validates the request body into `req.body`. An invalid body gets a 422. `true` parses
   * it without validation. The body must be JSON, unless `consumes` or `form` allows other types.
   */
  body?: Schema | true
  /**
   * The response schema. Data that is sent with a 2xx status is validated, and the schema's output
   * is sent, so fields that the schema strips never reach the client. Invalid data causes a 500.
   */
  returns?: Schema
  /**
   * The response's status, such as 201, unless the handler sets another, either on `res` or by
   * returning `reply(…)`.
   */
  status?: number
  /**
   * Shows browsers an HTML form, generated from the `body` schema of a POST or the `query` of a
   * GET.
   */
  form?: boolean
  /**
   * Annotations for the route's operation in the OpenAPI document. `false` leaves the route out of
   * that document.
   */
  openapi?: OperationNotes | false
}

/**
 * Properties to merge into a route's OpenAPI operation. They change nothing but the documentation.
 */
export interface OperationNotes {
  /** Describes the successful response. Unlike the route's own `returns`, it validates nothing. */
  returns?: Schema
  summary?: string
  description?: string
  tags?: readonly string[]
  operationId?: string
  [member: string]: unknown
}
