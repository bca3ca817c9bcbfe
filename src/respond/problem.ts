import type { IncomingMessage, ServerResponse } from 'node:http'
import { toJson } from '../formats/json.js'
import { page } from '../formats/page.js'
import { HTML_TYPE, JSON_TYPE, TEXT_TYPE } from '../negotiate/media-type.js'
import { parseMediaType, type MediaType } from '../negotiate/media-type.js'
import { bestOf } from '../negotiate/menu.js'
import { offerOf } from '../negotiate/offer.js'
import { html } from '../values/html.js'
import { titleOf, type HttpError } from '../values/http-error.js'
import { isStatus } from '../values/status.js'
import { drop, isOver } from './connection.js'
import type { Req, Res } from './exchange.js'
import { setHeaders, writeHead } from './head.js'
import { readAccept } from './vary.js'

const PROBLEM_TYPE = parseMediaType('application/problem+json')!
const FORMATS = offerOf([[PROBLEM_TYPE], [JSON_TYPE], [HTML_TYPE], [TEXT_TYPE]])

/** Headers that describe the answer that failed, and would be lies about the error. */
const STALE_HEADER = /^(?:content-(?!security)|etag$|last-modified$|location$|trailer$)/

interface Problem extends Record<string, unknown> {
  status: number
  title: unknown
  detail?: unknown
}

/**
 * Error middleware that answers as RFC 9457 problem details, or as a page or plain text where the
 * client prefers one. A 5xx hides its message from the client and is logged to standard error.
 *
 * @example app.use(router).use(problemDetails())
 */
export function problemDetails(): (
  error: unknown,
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void {
  return (error, req, res, next) => {
    if (res.headersSent) next(error)
    else sendProblem(req as Req, res, error, undefined)
  }
}

/** The last resort for a request, so it never throws and never leaves the client waiting. */
export function sendProblem(
  req: Req,
  res: Res,
  error: unknown,
  formatParam: string | undefined,
): void {
  const fields: Partial<HttpError> = Object(error)
  const status = [fields.status, fields.statusCode].find((code) => isStatus(code, 400, 599)) ?? 500
  if (status >= 500) console.error(error)
  if (isOver(req, res)) return
  if (res.headersSent) return drop(req, res)

  const type = preferredType(req, res, formatParam)
  try {
    write(req, res, type, problemOf(fields, status), fields.headers)
  } catch (failure) {
    // The error's own headers or members can't be sent.
    console.error(failure)
    try {
      write(req, res, type, problemOf({}, 500), undefined)
    } catch {
      drop(req, res)
    }
  }
}

function problemOf({ message, expose, problem }: Partial<HttpError>, status: number): Problem {
  const detail = status < 500 && expose !== false && message ? String(message) : undefined
  const standard = { status, title: titleOf(status), detail }
  return Object.assign({ ...standard, ...problem }, { status })
}

function preferredType(req: Req, res: Res, formatParam: string | undefined): MediaType {
  try {
    const { type } = bestOf(FORMATS, readAccept(req, res, formatParam))
    return type === JSON_TYPE ? PROBLEM_TYPE : type
  } catch {
    // `Accept` is over its limit, which may be the very error that is being reported.
    return PROBLEM_TYPE
  }
}

function write(
  req: Req,
  res: Res,
  type: MediaType,
  problem: Problem,
  headers: HttpError['headers'] | undefined,
): void {
  const body = render(problem, type)
  for (const name of res.getHeaderNames()) if (STALE_HEADER.test(name)) res.removeHeader(name)
  if (typeof headers === 'object') setHeaders(res, headers)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  res.statusCode = problem.status
  if (req.httpVersionMajor < 2) res.statusMessage = ''
  if (writeHead(req, res, type.header, Buffer.byteLength(body))) res.end(body)
}

function render(problem: Problem, type: MediaType): string {
  if (type === PROBLEM_TYPE) return toJson(problem)
  const heading = `${problem.status} ${problem.title}`
  const detail = problem.detail === problem.title ? undefined : problem.detail
  if (type === TEXT_TYPE) return detail ? `${heading}\n${detail}\n` : `${heading}\n`
  const apology = problem.status >= 500 && 'Something went wrong on the server.'
  return page({ title: heading, links: [] }, html`<p>${detail ?? apology}</p>`)
}
