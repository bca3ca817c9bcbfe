import vary from 'vary'
import { sharedKey } from '../copies/shared.js'
import type { Req, Res } from '../http/message.js'
import { searchParamsOf } from '../match/target.js'
import type { Consumes } from './consumes.js'
import { memoize } from './memoize.js'
import { resolveName } from './names.js'

// Content negotiation reads request headers only through this file, so that every header that
// affects a response is listed in `Vary`. The headers that were read are recorded as bit flags on
// the request, and `Vary` is set later. It isn't set at once because a handler might overwrite it,
// and because Node writes a response faster if `setHeader` hasn't been called.
export const VARY = Symbol.for(sharedKey('vary'))
const ACCEPT = 1
const CONTENT_TYPE = 2
const ACCEPT_LANGUAGE = 4
/** The `Vary` value for each combination of the three flags above. */
const FIELDS = Array.from({ length: 8 }, (_, sum) =>
  ['Accept', 'Content-Type', 'Accept-Language'].filter((_, bit) => sum & (1 << bit)).join(', '),
)

export type NegotiatedReq = Req & { [VARY]?: number }

/**
 * Returns the `Accept` header. If the query string has the parameter named by `formatParam`, as in
 * `?format=csv`, returns an `Accept` value for that format instead.
 */
export function readAccept(req: Req, formatParam: string | undefined): string {
  const format = formatParam !== undefined && searchParamsOf(req.url).get(formatParam)
  if (format) return acceptForFormat(format)
  recordForVary(req, ACCEPT)
  return req.headers?.accept ?? ''
}

export function readAcceptLanguage(req: Req): string {
  recordForVary(req, ACCEPT_LANGUAGE)
  return req.headers?.['accept-language'] ?? ''
}

export function isConsumed(req: Req, consumes: Consumes): boolean {
  recordForVary(req, CONTENT_TYPE)
  return consumes.matches(req.headers?.['content-type'] ?? '')
}

/**
 * Returns the response's `Vary` value, with the names of the request headers that negotiation has
 * read added to it. Returns `undefined` if negotiation has read none.
 */
export function varyOf(req: NegotiatedReq, res: Res): string | undefined {
  const flags = req[VARY]
  if (!flags) return undefined
  const present = res.getHeader?.('vary')
  return present === undefined ? FIELDS[flags] : vary.append(String(present), FIELDS[flags]!)
}

/** Sets `Vary` now. Call it before passing `res` to code that may send the response itself. */
export function setVary(req: Req, res: Res): void {
  const value = varyOf(req, res)
  if (value !== undefined && !res.headersSent) res.setHeader?.('Vary', value)
}

function recordForVary(req: NegotiatedReq, field: number): void {
  req[VARY] = (req[VARY] ?? 0) | field
}

/**
 * Converts a format name from the query string, such as `csv`, to an `Accept` value. An unknown
 * name gives a value that accepts no media type.
 */
const acceptForFormat = memoize((name): string => {
  const aliases = resolveName(name)
  return aliases ? aliases.map((type) => type.id).join(',') : '*/*;q=0'
})
