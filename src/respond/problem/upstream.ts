import { isHttpError } from '../../values/http-error.js'
import { fieldsOf } from '../headers.js'

/**
 * Whether an error carries another server's response, as those of HTTP clients do. Its message may
 * quote our credentials, and its headers are that server's.
 */
export function isUpstreamError(error: Record<string, unknown>): boolean {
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
