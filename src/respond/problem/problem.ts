import { titleOf, type HttpError } from '../../values/http-error.js'
import { isStatus } from '../../values/status.js'
import { fieldsOf } from '../headers.js'
import { isUpstreamError } from './upstream.js'

/** The members of RFC 9457 problem details. */
export interface Members extends Record<string, unknown> {
  status: number
  title: unknown
  detail?: unknown
}

/** What a client may know of an error. */
export interface Problem {
  readonly members: Members
  readonly headers: [name: string, value: unknown][]
  /** Whether the cause is kept from the client, and so belongs in the log. */
  readonly isHidden: boolean
}

/** The body is ours to frame, so these would corrupt it. */
const FRAMING = /^(?:content-(?:length|encoding|digest|md5)|transfer-encoding|trailer)$/i

export function problemOf(error: unknown): Problem {
  const fields: Partial<HttpError> = Object(error)
  const status = [fields.status, fields.statusCode].find((code) => isStatus(code, 400, 599)) ?? 500
  const title = titleOf(status)
  if (isUpstreamError(fields)) return { members: { status, title }, headers: [], isHidden: true }

  const { message, expose, problem, headers } = fields
  const detail = status < 500 && expose !== false && message ? String(message) : undefined
  return {
    members: Object.assign({ status, title, detail, ...problem }, { status }),
    headers: fieldsOf(headers).filter(([name]) => !FRAMING.test(name)),
    isHidden: status >= 500,
  }
}
