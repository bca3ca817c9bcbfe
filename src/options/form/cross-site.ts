// Any site can make a browser post a form, with the user's cookies. Browsers say which site did.
import type { IncomingHttpHeaders } from 'node:http'
import type { SetupStep } from '../../dispatch/steps.js'
import type { Req } from '../../http/message.js'
import { FORM_TYPES } from '../../input/body.js'
import { parseHeaderType } from '../../negotiate/media-type.js'
import { clientError } from '../../values/error.js'

/** A browser sends any other type to another site only if that agrees to it, by CORS. */
const SENT_UNASKED = [...FORM_TYPES, 'text/plain']

const ELSEWHERE =
  'This form was posted from another site. Open it on this one, and send it from there.'
const HIDDEN =
  "The browser didn't say which site this form was posted from. A page of this site needs " +
  '<meta name="referrer" content="same-origin"> where its Referrer-Policy is no-referrer.'

export const rejectCrossSite: SetupStep = ({ req }) => {
  // `method-override` lets a form stand for another method.
  const { headers = {}, method, originalMethod } = req as Req & { originalMethod?: string }
  if (method !== 'POST' && originalMethod !== 'POST') return undefined
  const type = parseHeaderType(headers['content-type'] ?? '')
  if ((type && !SENT_UNASKED.includes(type.essence)) || !isCrossSite(headers)) return undefined
  return clientError(
    403,
    headers.origin === 'null' && !headers['sec-fetch-site'] ? HIDDEN : ELSEWHERE,
  )
}

function isCrossSite(headers: IncomingHttpHeaders): boolean {
  const { 'sec-fetch-site': site, origin, host = headers[':authority'] } = headers
  // `same-site` may be another port, or another user's subdomain. `none` is the user's own doing.
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  // Over plain HTTP, browsers send only this. A request with neither is no browser's.
  if (origin === undefined) return false
  if (!URL.canParse(origin) || host === undefined) return true
  // With the origin's scheme, since a proxy may have ended TLS, and a default port may be written or not.
  const from = new URL(origin)
  const own = `${from.protocol}//${host}`
  return !URL.canParse(own) || new URL(own).host !== from.host
}
