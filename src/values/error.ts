import { inspect } from 'node:util'
import { sharedKey } from '../copies/shared.js'
import { checkStatus, elide, titleOf } from '../http/syntax.js'
import { isError } from './kind.js'
import type { HeaderFields } from './reply.js'

// Branded for the same reasons as an `html` result.
const HTTP_ERROR = Symbol.for('copperhead.error')

/** What an `HttpError` carries besides its status and message. */
export interface HttpErrorOptions {
  /** Headers for the error's response, such as `Retry-After`. */
  headers?: HeaderFields
  /** What led to the error. It is never sent to the client. */
  cause?: unknown
  /** Further RFC 9457 members, which the client sees. */
  problem?: Record<string, unknown>
}

/**
 * An error with an HTTP status, in the shape that connect and Express expect. Throw it or return it.
 *
 * @example throw new HttpError(409, 'That name is taken', { problem: { field: 'name' } })
 */
export class HttpError extends Error {
  override name = 'HttpError'
  status: number
  statusCode: number
  /** Whether the client may see the message: true below 500. */
  expose: boolean
  headers: HeaderFields
  problem: Record<string, unknown> | undefined

  constructor(status: number, message?: string, options: HttpErrorOptions = {}) {
    checkStatus(status, 400, 599, 'The status of an HttpError')
    super(message ?? titleOf(status), 'cause' in options ? { cause: options.cause } : undefined)
    this.status = status
    this.statusCode = status
    this.expose = status < 500
    this.headers = options.headers ?? {}
    this.problem = options.problem
  }
}

Object.defineProperty(HttpError.prototype, HTTP_ERROR, { value: true })

// `instanceof HttpError` also holds for the errors of another copy of the package.
Object.defineProperty(HttpError, Symbol.hasInstance, {
  value(this: object, value: unknown): boolean {
    if (this === HttpError) return isHttpError(Object(value))
    return Function.prototype[Symbol.hasInstance].call(this, value)
  },
})

/** A message may quote a name of any length from the request. Escaped, this much is under 64 KiB. */
const MAX_MESSAGE = 8000

/** An error with which the router itself turns a request away. */
export function clientError(
  status: number,
  message: string,
  options?: HttpErrorOptions,
): HttpError {
  return withoutStack(() => new HttpError(status, elide(message, MAX_MESSAGE), options))
}

/** On the `errors` of a validation error that the router has made: the message that sums them up. */
const SUMMARY = Symbol.for(sharedKey('summary'))

export function markSummary(errors: object, message: string): void {
  Object.defineProperty(errors, SUMMARY, { value: message })
}

/** Whether a problem's `detail` is the router's summary of its `errors`, rather than the app's own text. */
export function isSummary({ detail, errors }: { detail?: unknown; errors?: unknown }): boolean {
  return detail !== undefined && Object(errors)[SUMMARY] === detail
}

/** A stack that shows only the router helps nobody, and costs more than the rest of the request. */
export function withoutStack<Made extends Error>(make: () => Made): Made {
  const { stackTraceLimit } = Error
  try {
    Error.stackTraceLimit = 0
  } catch {
    // Under `--frozen-intrinsics`.
    return make()
  }
  try {
    return make()
  } finally {
    Error.stackTraceLimit = stackTraceLimit
  }
}

export function isHttpError(value: object): boolean {
  return HTTP_ERROR in value
}

const HTTP_FIELDS = ['status', 'statusCode', 'expose', 'headers', 'code', 'response']

/** Makes a real error of whatever was thrown, so that it can't pass for `next()` or a signal. */
export function toError(thrown: unknown): Error {
  try {
    return isError(thrown) ? thrown : errorLike(thrown)
  } catch {
    return new Error('Threw a value that throws when it is read', { cause: thrown })
  }
}

function errorLike(thrown: unknown): Error {
  const fields: Record<string, unknown> = Object(thrown)
  const text = typeof thrown === 'string' ? thrown : fields.message
  const message = typeof text === 'string' && text ? text : `Threw ${inspect(thrown)}`
  const kept = HTTP_FIELDS.filter((name) => name in fields).map((name) => [name, fields[name]])
  return Object.assign(new Error(message, { cause: thrown }), Object.fromEntries(kept))
}

/** A promise's reason, or the error that Express makes where there is none. Apps match on it. */
export function reasonOf(reason: unknown): unknown {
  return reason || new Error('Rejected promise')
}
