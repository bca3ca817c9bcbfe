import type { IncomingMessage } from 'node:http'
import { isStatus, titleOf } from '../../http/syntax.js'
import type { Schema } from '../../schema/standard.js'
import { isHttpError, type HttpError } from '../../values/error.js'
import type { Problem } from '../../values/problem.js'
import { fieldsOf } from '../headers.js'

/** An API's own shape for errors. */
export interface ErrorOptions {
  /** Gives the data to send as JSON, with the error's status and headers. It may be async. */
  format(problem: Problem, req: IncomingMessage): unknown
  /** What `format` gives, for the OpenAPI document. */
  schema?: Schema | undefined
}

/** What a client may know of an error. */
export interface ErrorResponse {
  readonly members: Problem
  readonly headers: [name: string, value: unknown][]
  /** Whether the cause is kept from the client, and so belongs in the log. */
  readonly isHidden: boolean
}

/** The body is ours to frame, so these would corrupt it. */
const FRAMING = /^(?:content-(?:length|encoding|digest|md5)|transfer-encoding|trailer)$/i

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
    headers: fieldsOf(headers).filter(([name]) => !FRAMING.test(name)),
    isHidden: status >= 500,
  }
}

function errorStatus(code: unknown): number | undefined {
  return isStatus(code, 400, 599) ? code : undefined
}

/**
 * Whether an error carries another server's response, as those of HTTP clients do. Its message may
 * quote our credentials, and its headers are that server's.
 */
function isUpstreamError(error: Record<string, unknown>): boolean {
  if (isHttpError(error)) return false
  // axios, got, ky, superagent and Octokit keep the response; AWS keeps it under another name.
  if (isResponse(error.response) || isResponse(error.$response)) return true
  // OpenAI's client and others like it copy its status and headers, and name the request.
  if (!('headers' in error)) return false
  if ('requestID' in error || 'request_id' in error) return true
  return fieldsOf(error.headers).some(([name]) => name.toLowerCase() === 'date')
}

function isResponse(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return 'headers' in value && ('status' in value || 'statusCode' in value)
}
