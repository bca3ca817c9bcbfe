// Post/Redirect/Get: after a successful form post, a browser gets a 303 redirect, so that
// refreshing the page doesn't submit the form again.
import type { Req } from '../../http/message.js'
import { FORM_TYPES } from '../../input/body.js'
import { HTML_TYPE, parseHeaderType } from '../../negotiate/media-type.js'
import { formPageUrl } from '../../pages/links.js'
import { sendNothing } from '../../respond/buffered.js'
import type { Data, SendContext, SendHooks } from '../../respond/context.js'
import { preferredType } from '../../respond/problem/send-problem.js'
import { isMarkup } from '../../respond/representation.js'
import { isHtml } from '../../values/html.js'

export function hasFormBody({ headers }: Req): boolean {
  const type = parseHeaderType(headers?.['content-type'] ?? '')
  return FORM_TYPES.some((one) => one === type?.essence)
}

export function prefersHtml({ req, settings }: SendContext): boolean {
  return preferredType(req, settings.formatParam) === HTML_TYPE
}

/**
 * Creates hooks that send a browser a redirect instead of the route's data or empty response, for
 * requests where `isFormPost` returns true.
 */
export function redirectingHooks(isFormPost: (req: Req) => boolean): SendHooks {
  const redirects = (context: SendContext): boolean =>
    isFormPost(context.req) && redirectBrowser(context)
  return {
    data(context, data, next) {
      if (isOwnPage(data) || !redirects(context)) return next(context, data)
    },
    empty: (context, next) => (redirects(context) ? undefined : next(context)),
  }
}

/** Whether a value is a page that the handler has written itself, rather than data. */
function isOwnPage({ value, representation: { type, strings } }: Data): boolean {
  return isHtml(value) || (typeof value === 'string' && strings !== 'data' && isMarkup(type))
}

/** Sends a 303 in place of a successful response to a browser. Returns whether it did. */
function redirectBrowser(context: SendContext): boolean {
  const { req, res } = context
  const isSuccess = res.statusCode >= 200 && res.statusCode < 300
  if (!isSuccess || res.hasHeader('content-disposition') || !prefersHtml(context)) return false
  if (!res.hasHeader('location')) res.setHeader('Location', formPageUrl(context))
  res.statusCode = 303
  if (req.httpVersionMajor < 2) res.statusMessage = ''
  for (const name of ['Content-Type', 'ETag', 'Last-Modified']) res.removeHeader(name)
  sendNothing(context, false)
  return true
}
