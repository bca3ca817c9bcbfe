import type { IncomingMessage, ServerResponse } from 'node:http'
import { toJson } from '../../formats/json.js'
import { drop, hasClientGone } from '../../host/connection.js'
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
import { debugging, debugMembers } from './debug.js'
import { formatProblem } from './format.js'
import { logError } from './log.js'
import { errorResponseFor, type ErrorOptions, type ErrorResponse } from './problem.js'

export const PROBLEM_TYPE = parseMediaType('application/problem+json')!
const FORMATS = offerOf([[PROBLEM_TYPE], [JSON_TYPE], [HTML_TYPE], [TEXT_TYPE]])

/** Headers that describe the answer that failed, and would be lies about the error. */
const STALE_HEADER = /^(?:content-(?!security)|etag$|last-modified$|location$|trailer$)/

/**
 * Error middleware that answers as RFC 9457 problem details, or as a page or plain text where the
 * client prefers one. A 5xx hides its message from the client and is logged to standard error.
 * With `debug: true`, it shows its message and stack, and a 404 lists the routes.
 * `format` gives JSON of your own in place of problem details.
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
  /** Gives a page in place of the usual one. */
  readonly pageFor?: ((problem: Problem) => string) | undefined
}

/** The last resort for a request, so it never throws and never leaves the client waiting. */
export function sendProblem(req: Req, res: Res, error: unknown, settings: ProblemSettings): void {
  /** For an error whose own headers or members can't be read or sent. */
  function sendBare500(failure: unknown): void {
    logError(req, res, failure)
    sendAnswer(req, res, errorResponseFor({}), { ...settings, pageFor: undefined }, (last) => {
      logError(req, res, last)
      drop(req, res)
    })
  }

  try {
    const answer = errorResponseFor(error)
    const { members, isHidden } = answer
    if (isHidden) logError(req, res, error)
    if (settings.debug) Object.assign(members, debugMembers(req, error, members.status, isHidden))
    sendAnswer(req, res, answer, settings, sendBare500)
  } catch (failure) {
    sendBare500(failure)
  }
}

function sendAnswer(
  req: Req,
  res: Res,
  answer: ErrorResponse,
  { formatParam, errors, pageFor }: ProblemSettings,
  onFailure: (failure: unknown) => void,
): void {
  try {
    if (!isOpen(req, res)) return
    const type = preferredType(req, formatParam)
    const body = type === HTML_TYPE && pageFor ? pageFor(answer.members) : render(answer, type)
    if (type !== PROBLEM_TYPE || !errors?.format) return write(req, res, answer, type, body)

    then(formatProblem(req, res, errors.format, body), (own) => {
      if (isOpen(req, res)) write(req, res, answer, own ? JSON_TYPE : type, own ?? body)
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

/** Whether an error can still be the answer. One that has begun is cut off. */
function isOpen(req: Req, res: Res): boolean {
  if (res.writableEnded || hasClientGone(req, res)) return false
  if (res.headersSent) drop(req, res)
  return !res.headersSent
}

function write(req: Req, res: Res, answer: ErrorResponse, type: MediaType, body: string): void {
  for (const name of res.getHeaderNames()) if (STALE_HEADER.test(name)) res.removeHeader(name)
  if (answer.headers.length > 0) setAllOrNone(res, answer.headers)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  res.statusCode = answer.members.status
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

/** The type of the error that a client with this `Accept` gets, unless the app has its own JSON. */
export function errorTypeFor(accept: string): MediaType {
  const { type } = bestOf(FORMATS, accept)
  return type === JSON_TYPE ? PROBLEM_TYPE : type
}

export function preferredType(req: Req, formatParam: string | undefined): MediaType {
  try {
    return errorTypeFor(readAccept(req, formatParam))
  } catch {
    // `Accept` is over its limit, which may be the very error that is being reported.
    return PROBLEM_TYPE
  }
}
