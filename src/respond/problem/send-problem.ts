// Sends an error response as RFC 9457 problem details, an HTML page or plain text, whichever the
// `Accept` header prefers.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { toJson } from '../../formats/json.js'
import { abortResponse, hasClientGone } from '../../host/connection.js'
import { snapshotHead, restoreHead } from '../../host/snapshot.js'
import type { Req, Res } from '../../http/message.js'
import {
  HTML_TYPE,
  JSON_TYPE,
  parseMediaType,
  TEXT_TYPE,
  type MediaType,
} from '../../negotiate/media-type.js'
import { offerOf } from '../../negotiate/offer.js'
import { bestOf } from '../../negotiate/ranker.js'
import { readAccept } from '../../negotiate/request-headers.js'
import { problemPage, problemText } from '../../pages/problem.js'
import type { Problem } from '../../values/problem.js'
import { then } from '../../values/then.js'
import { writeHead } from '../head.js'
import { setHeaders } from '../headers.js'
import { debugging, debugProperties } from './debug.js'
import { formatProblem } from './format.js'
import { logError } from './log.js'
import { errorResponseFor, type ErrorOptions, type ErrorResponse } from './problem.js'

export const PROBLEM_TYPE = parseMediaType('application/problem+json')!
const ERROR_TYPES = offerOf([[PROBLEM_TYPE], [JSON_TYPE], [HTML_TYPE], [TEXT_TYPE]])

/** Headers that were set for the response that failed, and would be wrong on the error response. */
const STALE_HEADER = /^(?:content-(?!security)|etag$|last-modified$|location$|trailer$)/

/**
 * Creates error middleware that responds with RFC 9457 problem details, or with an HTML page or
 * plain text if the client prefers one. A 5xx error is logged to standard error, and its message is
 * hidden from the client. With `debug: true`, a 5xx shows its message and stack, and a 404 lists
 * the routes. Use `format` to send your own JSON instead of problem details.
 *
 * @example app.use(router).use(problemDetails())
 */
export function problemDetails(
  options: { debug?: boolean; format?: ErrorOptions['format'] } = {},
): (
  error: unknown,
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void {
  const { format } = options
  if (format !== undefined && typeof format !== 'function') {
    throw new TypeError('format is a function: problemDetails({ format: (problem) => data }).')
  }
  const settings = { debug: options.debug === true, errors: { format } }
  debugging.isEverywhere ||= settings.debug
  return (error, req, res, next) => {
    if (res.headersSent) next(error)
    else sendProblem(req as Req, res, error, settings)
  }
}

interface ProblemSettings {
  readonly formatParam?: string | undefined
  readonly debug?: boolean
  readonly errors?: Partial<ErrorOptions> | undefined
  /** Renders HTML to send instead of the default error page. */
  readonly pageFor?: ((problem: Problem) => string) | undefined
}

/**
 * Responds with an error. Nothing else can handle the request after this, so it never throws and
 * never leaves the client waiting.
 */
export function sendProblem(req: Req, res: Res, error: unknown, settings: ProblemSettings): void {
  /** Sends a plain 500, for an error whose headers or properties can't be read or sent. */
  function sendBare500(failure: unknown): void {
    logError(req, res, failure)
    sendError(req, res, errorResponseFor({}), { ...settings, pageFor: undefined }, (last) => {
      logError(req, res, last)
      abortResponse(req, res)
    })
  }

  try {
    const response = errorResponseFor(error)
    const { members, isHidden } = response
    if (isHidden) logError(req, res, error)
    if (settings.debug)
      Object.assign(members, debugProperties(req, error, members.status, isHidden))
    sendError(req, res, response, settings, sendBare500)
  } catch (failure) {
    sendBare500(failure)
  }
}

function sendError(
  req: Req,
  res: Res,
  response: ErrorResponse,
  { formatParam, errors, pageFor }: ProblemSettings,
  onFailure: (failure: unknown) => void,
): void {
  try {
    if (!canSendError(req, res)) return
    const type = preferredType(req, formatParam)
    const body = type === HTML_TYPE && pageFor ? pageFor(response.members) : render(response, type)
    if (type !== PROBLEM_TYPE || !errors?.format) return writeError(req, res, response, type, body)

    then(formatProblem(req, res, errors.format, body), (own) => {
      if (canSendError(req, res))
        writeError(req, res, response, own ? JSON_TYPE : type, own ?? body)
    })?.catch(onFailure)
  } catch (failure) {
    onFailure(failure)
  }
}

function render({ members, headers }: ErrorResponse, type: MediaType): string {
  if (type === TEXT_TYPE) return problemText(members)
  if (type !== HTML_TYPE) return toJson(members)
  return problemPage(members, headers.find(([name]) => name.toLowerCase() === 'link')?.[1])
}

/**
 * Returns whether an error response can still be sent. If `res` has already sent its headers but
 * has not ended, this also aborts it.
 */
function canSendError(req: Req, res: Res): boolean {
  if (res.writableEnded || hasClientGone(req, res)) return false
  if (res.headersSent) abortResponse(req, res)
  return !res.headersSent
}

function writeError(
  req: Req,
  res: Res,
  response: ErrorResponse,
  type: MediaType,
  body: string,
): void {
  for (const name of res.getHeaderNames()) if (STALE_HEADER.test(name)) res.removeHeader(name)
  if (response.headers.length > 0) setAllOrNone(res, response.headers)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  res.statusCode = response.members.status
  if (req.httpVersionMajor < 2 && res.statusMessage) res.statusMessage = ''
  if (writeHead({ req, res }, type.header, Buffer.byteLength(body))) res.end(body)
}

function setAllOrNone(res: Res, headers: ErrorResponse['headers']): void {
  const head = snapshotHead(res)
  try {
    setHeaders(res, headers)
  } catch (error) {
    restoreHead(res, head)
    throw error
  }
}

/**
 * Returns the media type of the error response for this `Accept` header. It doesn't allow for a
 * custom `format` function, whose output is sent as `application/json` instead of problem details.
 */
export function errorTypeFor(accept: string): MediaType {
  const { type } = bestOf(ERROR_TYPES, accept)
  return type === JSON_TYPE ? PROBLEM_TYPE : type
}

export function preferredType(req: Req, formatParam: string | undefined): MediaType {
  try {
    return errorTypeFor(readAccept(req, formatParam))
  } catch {
    // `errorTypeFor` throws if the `Accept` header lists too many media ranges. That may be the
    // very error that is being sent, so use the default type.
    return PROBLEM_TYPE
  }
}
