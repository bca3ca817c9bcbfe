import { STATUS_CODES } from 'node:http'
import type { HeaderFields } from './reply.js'
import { checkStatus } from './status.js'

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
    this.status = this.statusCode = status
    this.expose = status < 500
    this.headers = options.headers ?? {}
    this.problem = options.problem
  }
}

Object.defineProperty(HttpError.prototype, HTTP_ERROR, { value: true })

export function isHttpError(value: object): boolean {
  return HTTP_ERROR in value
}

export function titleOf(status: number): string {
  return STATUS_CODES[status] ?? (status < 500 ? 'Client Error' : 'Server Error')
}
