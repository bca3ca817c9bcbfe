import { BYTES_TYPE, HTML_TYPE, JSON_TYPE, TEXT_TYPE } from '../negotiate/media-type.js'
import { parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import { bestOf, type Menu } from '../negotiate/menu.js'
import { offerOf } from '../negotiate/offer.js'
import { readAccept } from '../negotiate/request-headers.js'
import { isHtml } from '../values/html.js'
import type { Exchange } from './exchange.js'

/** The type that a value is sent as. */
export interface Representation {
  readonly type: MediaType
  /**
   * What a string is: the body as it is, where the handler named the type; the document, where the
   * route has one type; or data to escape, where the client chose among several.
   */
  readonly strings: 'body' | 'document' | 'data'
  /** What the type was chosen from. */
  readonly menu: Menu | undefined
}

const TEXT_OR_JSON = offerOf([[TEXT_TYPE], [JSON_TYPE]])
const MARKUP: Representation = { type: HTML_TYPE, strings: 'document', menu: undefined }
const TEXT: Representation = { type: TEXT_TYPE, strings: 'document', menu: undefined }
const JSON_STRING: Representation = { type: JSON_TYPE, strings: 'data', menu: undefined }

/** The handler's type wins, then the route's, and else the value and the client decide. */
export function represent(exchange: Exchange, value: unknown): Representation {
  const fixed = fixedRepresentation(exchange)
  if (fixed) return fixed
  if (isHtml(value)) return MARKUP
  if (typeof value !== 'string') return representData(exchange)
  return bestOf(TEXT_OR_JSON, acceptOf(exchange)).type === JSON_TYPE ? JSON_STRING : TEXT
}

/** The representation of a stream that will go as events, which is known before its first item. */
export function representEvents(exchange: Exchange, isBytes: boolean): Representation | undefined {
  // Bytes may go under any `Content-Type`, even one that is no media type.
  const own = ownType(exchange)
  if (own !== undefined && parseHeaderType(own) === null) return undefined
  const representation =
    fixedRepresentation(exchange) ??
    (!isBytes && exchange.settings.types.types.some(isEvents) ? representData(exchange) : undefined)
  return representation && isEvents(representation.type) ? representation : undefined
}

/** The `Content-Type` of bytes. The handler's gets no charset, since we didn't encode them. */
export function typeOfBytes(exchange: Exchange, fallback?: string): string {
  const type = exchange.choice?.type
  return ownType(exchange) ?? (type && !type.isRange ? type.header : fallback || BYTES_TYPE.header)
}

export function isEvents(type: MediaType): boolean {
  return type.essence === 'text/event-stream'
}

export function isMarkup(type: MediaType): boolean {
  return type.essence === 'text/html' || type.essence === 'application/xhtml+xml'
}

function fixedRepresentation(exchange: Exchange): Representation | undefined {
  const own = ownType(exchange)
  if (own !== undefined) {
    const type = parseHeaderType(own)
    if (!type)
      throw new TypeError(`The Content-Type '${own}' is not a media type, as 'text/html' is`)
    return { type, strings: 'body', menu: undefined }
  }
  const { choice } = exchange
  if (choice === undefined || choice.type.isRange) return undefined
  const strings = choice.offer.formats.length === 1 ? 'document' : 'data'
  return { type: choice.type, strings, menu: choice.menu }
}

function representData(exchange: Exchange): Representation {
  const offer = exchange.settings.types
  if (offer.types.length === 1) return { type: offer.types[0]!, strings: 'data', menu: undefined }
  const { type, menu } = bestOf(offer, acceptOf(exchange))
  return { type, strings: 'data', menu }
}

function ownType({ res, staleType }: Exchange): string | undefined {
  const header = res.getHeader('content-type')
  return header === undefined || header === staleType ? undefined : String(header)
}

function acceptOf({ req, res, settings }: Exchange): string {
  return readAccept(req, res, settings.formatParam)
}
