// CSRF protection for routes with `form: true`. Any site can make a browser post a form with the
// user's cookies, so a post is rejected if `Sec-Fetch-Site` or `Origin` shows another site.
import type { IncomingHttpHeaders } from 'node:http'
import type { SetupStep } from '../../dispatch/steps.js'
import type { Req } from '../../http/message.js'
import { FORM_TYPES } from '../../input/body.js'
import { parseHeaderType } from '../../negotiate/media-type.js'
import { clientError } from '../../values/error.js'

/** The content types that a browser sends cross-origin without a CORS preflight. */
const NO_PREFLIGHT_TYPES = [...FORM_TYPES, 'text/plain']

const CROSS_SITE_MESSAGE =
  'This form was posted from another site. Open it on this one, and send it from there.'
const NULL_ORIGIN_MESSAGE =
  "The browser didn't say which site this form was posted from. A page of this site needs " +
  '<meta name="referrer" content="same-origin"> where its Referrer-Policy is no-referrer.'

export const rejectCrossSite: SetupStep = ({ req }) => {
  // The `method-override` middleware can turn a form's POST into another method. It keeps the real
  // one in `req.originalMethod`.
  const { headers = {}, method, originalMethod } = req as Req & { originalMethod?: string }
  if (method !== 'POST' && originalMethod !== 'POST') return undefined
  const type = parseHeaderType(headers['content-type'] ?? '')
  if ((type && !NO_PREFLIGHT_TYPES.includes(type.essence)) || !isCrossSite(headers))
    return undefined
  return clientError(
    403,
    headers.origin === 'null' && !headers['sec-fetch-site']
      ? NULL_ORIGIN_MESSAGE
      : CROSS_SITE_MESSAGE,
  )
}

function isCrossSite(headers: IncomingHttpHeaders): boolean {
  const { 'sec-fetch-site': site, origin, host = headers[':authority'] } = headers
  // `same-site` isn't trusted, as it may be another port or another user's subdomain. `none` means
  // that the user started the request, not a page.
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  // Over plain HTTP, browsers send `Origin` but not `Sec-Fetch-Site`. A request with neither header
  // isn't from a browser.
  if (origin === undefined) return false
  if (!URL.canParse(origin) || host === undefined) return true
  // Compare the two as parsed URLs, because either `Host` or `Origin` may include or omit the
  // default port. Use the scheme of `Origin` for both, because a proxy may have terminated TLS.
  const from = new URL(origin)
  const own = `${from.protocol}//${host}`
  return !URL.canParse(own) || new URL(own).host !== from.host
}
