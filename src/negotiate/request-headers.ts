import vary from 'vary'
import { sharedKey } from '../copies/shared.js'
import type { Req, Res } from '../http/message.js'
import { queryOf } from '../match/target.js'
import type { Consumes } from './consumes.js'
import { memoize } from './memoize.js'
import { resolveName } from './names.js'

// Request headers are read through here, so none can sway an answer without getting into `Vary`.
// They are noted on the request rather than set, because a handler may overwrite the header, and
// because Node writes a response faster when no header has been set ahead.
export const VARY = Symbol.for(sharedKey('vary'))
const ACCEPT = 1
const CONTENT_TYPE = 2
const ACCEPT_LANGUAGE = 4
/** The value of `Vary` for each sum of those. */
const FIELDS = Array.from({ length: 8 }, (_, sum) =>
  ['Accept', 'Content-Type', 'Accept-Language'].filter((_, bit) => sum & (1 << bit)).join(', '),
)

export type NegotiatedReq = Req & { [VARY]?: number }

/** The request's `Accept`, or what its format parameter stands for. */
export function readAccept(req: Req, formatParam: string | undefined): string {
  const format = formatParam !== undefined && queryOf(req.url).get(formatParam)
  if (format) return acceptForFormat(format)
  note(req, ACCEPT)
  return req.headers?.accept ?? ''
}

export function readAcceptLanguage(req: Req): string {
  note(req, ACCEPT_LANGUAGE)
  return req.headers?.['accept-language'] ?? ''
}

export function isConsumed(req: Req, consumes: Consumes): boolean {
  note(req, CONTENT_TYPE)
  return consumes.matches(req.headers?.['content-type'] ?? '')
}

/** The `Vary` header for the response, where a request header has been read. */
export function varyOf(req: NegotiatedReq, res: Res): string | undefined {
  const noted = req[VARY]
  if (!noted) return undefined
  const present = res.getHeader?.('vary')
  return present === undefined ? FIELDS[noted] : vary.append(String(present), FIELDS[noted]!)
}

/** Sets `Vary`, before the response goes to code that may send it. */
export function setVary(req: Req, res: Res): void {
  const value = varyOf(req, res)
  if (value !== undefined && !res.headersSent) res.setHeader?.('Vary', value)
}

function note(req: NegotiatedReq, field: number): void {
  req[VARY] = (req[VARY] ?? 0) | field
}

/** The `Accept` header that a value of `formatParam` stands for. An unknown one accepts nothing. */
const acceptForFormat = memoize((name): string => {
  const spellings = resolveName(name)
  return spellings ? spellings.map((type) => type.id).join(',') : '*/*;q=0'
})
