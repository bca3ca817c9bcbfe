import {
  BYTES_TYPE,
  HTML_TYPE,
  JSON_TYPE,
  parseHeaderType,
  TEXT_TYPE,
  type MediaType,
} from '../negotiate/media-type.js'
import { offerOf } from '../negotiate/offer.js'
import { bestOf, type AcceptRanker } from '../negotiate/ranker.js'
import { readAccept } from '../negotiate/request-headers.js'
import { isHtml } from '../values/html.js'
import type { SendContext } from './context.js'

/** The type that a value is sent as. */
export interface Representation {
  readonly type: MediaType
  /**
   * What a string is: the body as it is, where the handler named the type; the document, where the
   * route has one type; or data to escape, where the client chose among several.
   */
  readonly strings: 'body' | 'document' | 'data'
  /** What the type was chosen from. */
  readonly ranker: AcceptRanker | undefined
}

const TEXT_OR_JSON = offerOf([[TEXT_TYPE], [JSON_TYPE]])
const MARKUP: Representation = { type: HTML_TYPE, strings: 'document', ranker: undefined }
const TEXT: Representation = { type: TEXT_TYPE, strings: 'document', ranker: undefined }
const JSON_STRING: Representation = { type: JSON_TYPE, strings: 'data', ranker: undefined }

/** The handler's type wins, then the route's, and else the value and the client decide. */
export function represent(context: SendContext, value: unknown): Representation {
  const fixed = fixedRepresentation(context)
  if (fixed) return fixed
  if (isHtml(value)) return MARKUP
  if (typeof value !== 'string') return representData(context)
  return bestOf(TEXT_OR_JSON, acceptOf(context)).type === JSON_TYPE ? JSON_STRING : TEXT
}

/** The representation of a stream that will go as events, which is known before its first item. */
export function representEvents(
  context: SendContext,
  isBytes: boolean,
): Representation | undefined {
  // Bytes may go under any `Content-Type`, even one that is no media type.
  const own = ownType(context)
  if (own !== undefined && parseHeaderType(own) === null) return undefined
  const representation =
    fixedRepresentation(context) ??
    (!isBytes && context.settings.types.types.some(isEvents) ? representData(context) : undefined)
  return representation && isEvents(representation.type) ? representation : undefined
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

function fixedRepresentation(context: SendContext): Representation | undefined {
  const own = ownType(context)
  if (own !== undefined) {
    const type = parseHeaderType(own)
    if (!type)
      throw new TypeError(`The Content-Type '${own}' is not a media type, as 'text/html' is`)
    return { type, strings: 'body', ranker: undefined }
  }
  const { negotiated } = context
  if (negotiated === undefined || negotiated.type.isRange) return undefined
  const strings = negotiated.offer.formats.length === 1 ? 'document' : 'data'
  return { type: negotiated.type, strings, ranker: negotiated.ranker }
}

function representData(context: SendContext): Representation {
  const offer = context.settings.types
  if (offer.types.length === 1) return { type: offer.types[0]!, strings: 'data', ranker: undefined }
  const { type, ranker } = bestOf(offer, acceptOf(context))
  return { type, strings: 'data', ranker }
}

function ownType({ res, contentTypeBeforeRoute }: SendContext): string | undefined {
  const header = res.getHeader('content-type')
  return header === undefined || header === contentTypeBeforeRoute ? undefined : String(header)
}

function acceptOf({ req, res, settings }: SendContext): string {
  return readAccept(req, res, settings.formatParam)
}
