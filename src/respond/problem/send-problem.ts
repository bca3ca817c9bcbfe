import type { IncomingMessage, ServerResponse } from 'node:http'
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
import { drop, hasClientGone } from '../connection.js'
import { writeHead } from '../head.js'
import { headOf, restoreHead, setHeaders } from '../headers.js'
import { debugging, debugMembers } from './debug.js'
import { logError } from './log.js'
import { problemOf, type Problem } from './problem.js'
import { render } from './render.js'

const PROBLEM_TYPE = parseMediaType('application/problem+json')!
const FORMATS = offerOf([[PROBLEM_TYPE], [JSON_TYPE], [HTML_TYPE], [TEXT_TYPE]])

/** Headers that describe the answer that failed, and would be lies about the error. */
const STALE_HEADER = /^(?:content-(?!security)|etag$|last-modified$|location$|trailer$)/

/**
 * Error middleware that answers as RFC 9457 problem details, or as a page or plain text where the
 * client prefers one. A 5xx hides its message from the client and is logged to standard error.
 * With `debug: true`, it shows its message and stack, and a 404 lists the routes.
 *
 * @example app.use(router).use(problemDetails())
 */
export function problemDetails(
  options: { debug?: boolean } = {},
): (
  error: unknown,
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void {
  const settings = { debug: options.debug === true }
  debugging.isEverywhere ||= settings.debug
  return (error, req, res, next) => {
    if (res.headersSent) next(error)
    else sendProblem(req as Req, res, error, settings)
  }
}

/** The last resort for a request, so it never throws and never leaves the client waiting. */
export function sendProblem(
  req: Req,
  res: Res,
  error: unknown,
  { formatParam, debug }: { formatParam?: string | undefined; debug?: boolean },
): void {
  try {
    const problem = problemOf(error)
    const { members, isHidden } = problem
    if (isHidden) logError(req, res, error)
    if (debug) Object.assign(members, debugMembers(req, error, members.status, isHidden))
    write(req, res, problem, formatParam)
  } catch (failure) {
    logError(req, res, failure)
    sendBare500(req, res, formatParam)
  }
}

/** For an error whose own headers or members can't be read or sent. */
function sendBare500(req: Req, res: Res, formatParam: string | undefined): void {
  try {
    write(req, res, problemOf({}), formatParam)
  } catch (failure) {
    logError(req, res, failure)
    drop(req, res)
  }
}

function write(req: Req, res: Res, problem: Problem, formatParam: string | undefined): void {
  if (res.writableEnded || hasClientGone(req, res)) return
  if (res.headersSent) return drop(req, res)
  const type = preferredType(req, formatParam)
  const body = render(problem.members, type)

  for (const name of res.getHeaderNames()) if (STALE_HEADER.test(name)) res.removeHeader(name)
  if (problem.headers.length > 0) setAllOrNone(res, problem.headers)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  res.statusCode = problem.members.status
  if (req.httpVersionMajor < 2 && res.statusMessage) res.statusMessage = ''
  if (writeHead({ req, res }, type.header, Buffer.byteLength(body))) res.end(body)
}

function setAllOrNone(res: Res, headers: Problem['headers']): void {
  const head = headOf(res)
  try {
    setHeaders(res, headers)
  } catch (error) {
    restoreHead(res, head)
    throw error
  }
}

function preferredType(req: Req, formatParam: string | undefined): MediaType {
  try {
    const { type } = bestOf(FORMATS, readAccept(req, formatParam))
    return type === JSON_TYPE ? PROBLEM_TYPE : type
  } catch {
    // `Accept` is over its limit, which may be the very error that is being reported.
    return PROBLEM_TYPE
  }
}
