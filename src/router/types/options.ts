import type { CsvOptions } from '../../formats/format.js'
import type { ErrorOptions } from '../../respond/problem/problem.js'
import type { Schema } from '../../schema/standard.js'

/** What a router may set for all its routes, and a route for itself. */
export interface SharedOptions {
  /** The most bytes in a body, once inflated. The default is 1 MiB, or 32 MiB for uploads. */
  bodyLimit?: number
  /** How CSV is written. A route's members are laid over its router's. */
  csv?: CsvOptions
  /** The languages to choose `req.language` from, by `Accept-Language`. The first is the default. */
  languages?: readonly string[]
  /** After how many idle milliseconds an event stream gets a comment: 15,000, or 0 for never. */
  heartbeat?: number
}

/** The options of `createRouter`. They are each router's own; none is inherited. */
export interface RouterOptions extends SharedOptions {
  /** Tell `/Users` from `/users`. */
  caseSensitive?: boolean
  /** Tell `/users/` from `/users`. */
  strict?: boolean
  /** Keep the parameters of the router that this one is mounted in. */
  mergeParams?: boolean
  /** The formats that untyped routes offer for data. The default is `['json']`. */
  types?: Types
  /** Raise 405, 415 or 406 instead of calling `next()`. */
  rejectMismatches?: boolean
  /** When `Accept` rules out every variant, serve the first. */
  lenientAccept?: boolean
  /** A query parameter that overrides `Accept`: `'format'` makes `?format=csv` work. */
  formatParam?: string
  /** Hash each buffered GET or HEAD body into an `ETag`. */
  etag?: boolean
  /** Show clients a 5xx's stack and a 404's routes. Never for production. */
  debug?: boolean
  /** Answer the errors that would leave this router. `format` replaces problem details. */
  errors?: boolean | ErrorOptions
}

/** A pattern in Express 5's syntax, a RegExp, or an array of those. */
export type Path = string | RegExp | readonly Path[]

/** A media type, a shorthand or a range, or an array of those in order of preference. */
export type Types = string | readonly string[]

/** What a route or a mount answers with and takes in. */
export interface RouteOptions extends SharedOptions {
  /** The types that it answers with. */
  type?: Types
  /** The `Content-Type`s that it takes: `json`, `urlencoded`, `multipart`, `+json`, `text/*`. */
  consumes?: Types
  /** Checks the path's parameters. Where they fail, the route doesn't match. */
  params?: Schema
  /** Checks the query, or with `true` only parses it. A failure is a 400. */
  query?: Schema | true
  /** Checks the body, or with `true` only parses it. A failure is a 422. It takes JSON, or `consumes`. */
  body?: Schema | true
  /** What it may send. Data with a 2xx status passes through this, and the output is sent. */
  returns?: Schema
  /** The status of its values, where neither a `reply` nor `res` gives one. */
  status?: number
  /** Gives a browser a form: for the `body` of a POST, or the `query` of a GET. */
  form?: boolean
  /** What `copperhead/openapi` says of the route. `false` hides it. */
  openapi?: OperationNotes | false
}

/** Documentation only: `returns`, and members to lay over the route's OpenAPI operation. */
export interface OperationNotes {
  /** The schema of a successful answer. Unlike the route's own `returns`, it filters nothing. */
  returns?: Schema
  summary?: string
  description?: string
  tags?: readonly string[]
  operationId?: string
  [member: string]: unknown
}
