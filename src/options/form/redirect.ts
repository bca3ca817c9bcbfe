// After a post, the browser gets its next page by GET, so a refresh repeats nothing.
import type { Req } from '../../http/message.js'
import { FORM_TYPES } from '../../input/body.js'
import { onThisSite, requestedPath, searchOf } from '../../match/target.js'
import { HTML_TYPE, parseHeaderType } from '../../negotiate/media-type.js'
import { sendNothing } from '../../respond/buffered.js'
import type { RouteForm, SendContext } from '../../respond/context.js'
import { preferredType } from '../../respond/problem/send-problem.js'
import { isSchema } from '../../schema/standard.js'
import { resultNow } from '../../schema/takes.js'

export function hasFormBody({ headers }: Req): boolean {
  const type = parseHeaderType(headers?.['content-type'] ?? '')
  return FORM_TYPES.some((one) => one === type?.essence)
}

export function prefersHtml({ req, settings }: SendContext): boolean {
  return preferredType(req, settings.formatParam) === HTML_TYPE
}

/** Sends a 303 in place of a browser's successful answer, and says whether it has. */
export function redirectBrowser(context: SendContext): boolean {
  const { req, res } = context
  const isSuccess = res.statusCode >= 200 && res.statusCode < 300
  if (!isSuccess || res.hasHeader('content-disposition') || !prefersHtml(context)) return false
  if (!res.hasHeader('location')) res.setHeader('Location', addressOfPage(context))
  res.statusCode = 303
  if (req.httpVersionMajor < 2) res.statusMessage = ''
  for (const name of ['Content-Type', 'ETag', 'Last-Modified']) res.removeHeader(name)
  sendNothing(context, false)
  return true
}

/** For a group's POST that has no schema to make a form from. */
export const ONLY_REDIRECTS: RouteForm = {
  redirects: (context) => hasFormBody(context.req) && redirectBrowser(context),
}

/** The request's path. It keeps its query where that says which page this is, and is no mere search. */
export function addressOfPage(context: SendContext): string {
  const { req } = context
  const path = requestedPath(req)
  const queriesOf = (method: string): unknown[] =>
    (context.routesAt?.(method, path) ?? []).flatMap(({ options }) => Object(options).query ?? [])
  const search = searchOf(req.originalUrl ?? req.url)
  const isNeeded =
    search !== '' &&
    (queriesOf('POST').length > 0 ||
      queriesOf('GET').some((query) => isSchema(query) && resultNow(query, {})?.issues))
  return onThisSite(path, isNeeded ? [search] : [])
}
