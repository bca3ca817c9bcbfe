// Converts a thrown value to the RFC 9457 problem details and headers that the client receives.
import type { IncomingMessage } from 'node:http'
import { isStatus, titleOf } from '../../http/syntax.js'
import type { Schema } from '../../schema/standard.js'
import { isHttpError, type HttpError } from '../../values/error.js'
import type { Problem } from '../../values/problem.js'
import { headerEntries } from '../headers.js'

/** A custom JSON format for error responses, instead of RFC 9457 problem details. */
export interface ErrorOptions {
  /**
   * Returns the data to send as JSON. The response keeps the error's status and headers. May be
   * async.
   */
  format(problem: Problem, req: IncomingMessage): unknown
  /** The schema of what `format` returns. It describes error responses in the OpenAPI document. */
  schema?: Schema | undefined
}

/** The parts of an error that are safe to send to the client. */
export interface ErrorResponse {
  readonly members: Problem
  readonly headers: [name: string, value: unknown][]
  /** Whether the error's message is hidden from the client, in which case the error is logged. */
  readonly isHidden: boolean
}

/**
 * Headers that describe a body's length, encoding or checksum. The router writes the error's body
 * itself, so copying these from `error.headers` would corrupt the response.
 */
const BODY_ENCODING_HEADER =
  /^(?:content-(?:length|encoding|digest|md5)|transfer-encoding|trailer)$/i

export function errorResponseFor(error: unknown): ErrorResponse {
  const fields: Partial<HttpError> = Object(error)
  const status = errorStatus(fields.status) ?? errorStatus(fields.statusCode) ?? 500
  const title = titleOf(status)
  if (isUpstreamError(fields)) return { members: { status, title }, headers: [], isHidden: true }

  const { message, expose, problem, headers } = fields
  const detail = status < 500 && expose !== false && message ? String(message) : undefined
  const members = { status, title, detail, ...problem }
  members.status = status
  return {
    members,
    headers: headerEntries(headers).filter(([name]) => !BODY_ENCODING_HEADER.test(name)),
    isHidden: status >= 500,
  }
}

function errorStatus(code: unknown): number | undefined {
  return isStatus(code, 400, 599) ? code : undefined
}

/**
 * Whether an error came from an HTTP client library and carries an upstream server's response. Its
 * message and headers must not be sent on: the message may quote the app's credentials, and the
 * headers are the upstream server's.
 */
function isUpstreamError(error: Record<string, unknown>): boolean {
  if (isHttpError(error)) return false
  // axios, got, ky, superagent and Octokit set `error.response`. The AWS SDK sets `$response`.
  if (isResponse(error.response) || isResponse(error.$response)) return true
  // OpenAI's SDK and similar ones copy the upstream status and headers onto the error. Recognize
  // such an error by its request id, or by a `Date` among its headers.
  if (!('headers' in error)) return false
  if ('requestID' in error || 'request_id' in error) return true
  return headerEntries(error.headers).some(([name]) => name.toLowerCase() === 'date')
}

function isResponse(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return 'headers' in value && ('status' in value || 'statusCode' in value)
}
