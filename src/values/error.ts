import { inspect } from 'node:util'
import { sharedKey } from '../copies/shared.js'
import { checkStatus, elide, titleOf } from '../http/syntax.js'
import { isError } from './kind.js'
import type { HeaderFields } from './reply.js'

// Marks an `HttpError`. It is a symbol so that parsed JSON can't pose as an `HttpError`. It comes
// from `Symbol.for` so that other copies of this package recognize the error.
const HTTP_ERROR = Symbol.for('copperhead.error')

/** What an `HttpError` carries besides its status and message. */
export interface HttpErrorOptions {
  /** Headers for the error's response, such as `Retry-After`. */
  headers?: HeaderFields
  /** What led to the error. The client sees it only under the `debug` option. */
  cause?: unknown
  /** Extra properties for the RFC 9457 problem details in the response. The client sees them. */
  problem?: Record<string, unknown>
}

/**
 * An error with an HTTP status, in the form that connect and Express expect. Throw it or return it
 * from a handler.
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

/**
 * The maximum length of a `clientError` message, which may quote text of any length from the
 * request, such as a field's name. Even when escaped for the response, this many characters stay
 * under 64 KiB.
 */
const MAX_MESSAGE = 8000

/** Creates the error for a request that the router itself rejects. It has no stack trace. */
export function clientError(
  status: number,
  message: string,
  options?: HttpErrorOptions,
): HttpError {
  return withoutStack(() => new HttpError(status, elide(message, MAX_MESSAGE), options))
}

/**
 * The key of a hidden property on the `errors` array of a validation error that the router created.
 * The property holds the message that the router generated to summarize that array.
 */
const SUMMARY = Symbol.for(sharedKey('summary'))

export function markSummary(errors: object, message: string): void {
  Object.defineProperty(errors, SUMMARY, { value: message })
}

/**
 * Whether `detail` in a problem details object is the router's generated summary of `errors`,
 * rather than text that the app wrote.
 */
export function isSummary({ detail, errors }: { detail?: unknown; errors?: unknown }): boolean {
  return detail !== undefined && Object(errors)[SUMMARY] === detail
}

/**
 * Creates an error without a stack trace. A trace with only the router's frames helps nobody, and
 * capturing it costs more than the rest of the request.
 */
export function withoutStack<Made extends Error>(make: () => Made): Made {
  const { stackTraceLimit } = Error
  try {
    Error.stackTraceLimit = 0
  } catch {
    // `Error.stackTraceLimit` is read-only under `--frozen-intrinsics`.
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

/**
 * Converts any thrown value to an `Error`. Otherwise `next` would treat a thrown `undefined` as
 * success, and a thrown `'route'` as a signal to skip the route.
 */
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

/**
 * Returns a promise's rejection reason. If the reason is falsy, returns an error with the message
 * that Express uses in that case, because apps test for that message.
 */
export function rejectionReasonOf(reason: unknown): unknown {
  return reason || new Error('Rejected promise')
}
