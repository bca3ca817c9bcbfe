import type { Representation } from '../formats/format.js'
import {
  BYTES_TYPE,
  HTML_TYPE,
  JSON_TYPE,
  parseHeaderType,
  TEXT_TYPE,
  type MediaType,
} from '../negotiate/media-type.js'
import { offerOf } from '../negotiate/offer.js'
import { bestOf } from '../negotiate/ranker.js'
import { readAccept } from '../negotiate/request-headers.js'
import { isHtml } from '../values/html.js'
import { kindOf, type Kind } from '../values/kind.js'
import type { SendContext } from './context.js'

/** What a string goes as where the route has no type. */
export const TEXT_OR_JSON = offerOf([[TEXT_TYPE], [JSON_TYPE]])
const MARKUP: Representation = { type: HTML_TYPE, strings: 'document', ranker: undefined }
const TEXT: Representation = { type: TEXT_TYPE, strings: 'document', ranker: undefined }
const JSON_STRING: Representation = { type: JSON_TYPE, strings: 'data', ranker: undefined }

/** The handler's type wins, then the route's, and else the value and the client decide. */
export function represent(
  context: SendContext,
  value: unknown,
  kind: Kind = kindOf(value),
): Representation {
  const { req, negotiated, settings } = context
  const own = ownType(context)
  if (own !== undefined) {
    const type = parseHeaderType(own)
    if (type) return { type, strings: 'body', ranker: undefined }
    throw new TypeError(`The Content-Type '${own}' is not a media type, as 'text/html' is`)
  }
  if (negotiated !== undefined && !negotiated.type.isRange) {
    const { type, offer, ranker } = negotiated
    return { type, strings: offer.formats.length === 1 ? 'document' : 'data', ranker }
  }
  if (kind === 'text') {
    if (isHtml(value)) return MARKUP
    const { type } = bestOf(TEXT_OR_JSON, readAccept(req, settings.formatParam))
    return type === JSON_TYPE ? JSON_STRING : TEXT
  }
  const offer = settings.types
  if (offer.types.length === 1) return { type: offer.types[0]!, strings: 'data', ranker: undefined }
  const { type, ranker } = bestOf(offer, readAccept(req, settings.formatParam))
  return { type, strings: 'data', ranker }
}

/** The representation of a stream that will go as events, which is known before its first item. */
export function representEvents(
  context: SendContext,
  isBytes: boolean,
): Representation | undefined {
  // Bytes may go under any `Content-Type`, even one that is no media type.
  const own = ownType(context)
  if (own !== undefined && parseHeaderType(own) === null) return undefined
  const isNamed = own !== undefined || context.negotiated?.type.isRange === false
  if (!isNamed && (isBytes || !context.settings.types.types.some(isEvents))) return undefined
  const representation = represent(context, undefined)
  return isEvents(representation.type) ? representation : undefined
}

/** The `Content-Type` of bytes. The handler's gets no charset, since we didn't encode them. */
export function typeOfBytes(context: SendContext, fallback?: string): string {
  const type = context.negotiated?.type
  return ownType(context) ?? (type && !type.isRange ? type.header : fallback || BYTES_TYPE.header)
}

export function isEvents(type: MediaType): boolean {
  return type.essence === 'text/event-stream'
}

export function isMarkup(type: MediaType): boolean {
  return type.essence === 'text/html' || type.essence === 'application/xhtml+xml'
}

function ownType({ res, contentTypeBeforeRoute }: SendContext): string | undefined {
  const header = res.getHeader('content-type')
  return header === undefined || header === contentTypeBeforeRoute ? undefined : String(header)
}
