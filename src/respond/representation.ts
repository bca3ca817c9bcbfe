// Chooses a response's `Representation`: its media type, and whether a returned string is sent as
// it is or serialized as data.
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

/** The media types in which a route without a `type` can send a string. */
export const TEXT_OR_JSON = offerOf([[TEXT_TYPE], [JSON_TYPE]])
const AS_HTML: Representation = { type: HTML_TYPE, strings: 'document', ranker: undefined }
const AS_PLAIN_TEXT: Representation = { type: TEXT_TYPE, strings: 'document', ranker: undefined }
const AS_JSON_STRING: Representation = { type: JSON_TYPE, strings: 'data', ranker: undefined }

/**
 * Chooses how to send a value. If the handler set a `Content-Type`, that is used. If not, the type
 * that was negotiated from the route's `type` option is used. With neither, the kind of value and
 * the `Accept` header decide.
 */
export function represent(
  context: SendContext,
  value: unknown,
  kind: Kind = kindOf(value),
): Representation {
  const { req, negotiated, settings } = context
  const own = handlerContentType(context)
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
    if (isHtml(value)) return AS_HTML
    const { type } = bestOf(TEXT_OR_JSON, readAccept(req, settings.formatParam))
    return type === JSON_TYPE ? AS_JSON_STRING : AS_PLAIN_TEXT
  }
  const offer = settings.types
  if (offer.types.length === 1) return { type: offer.types[0]!, strings: 'data', ranker: undefined }
  const { type, ranker } = bestOf(offer, readAccept(req, settings.formatParam))
  return { type, strings: 'data', ranker }
}

/**
 * Returns a stream's representation if it will be sent as server-sent events, and otherwise
 * `undefined`. This is decided before the stream's first item is read, whereas any other media type
 * is chosen after.
 */
export function representEvents(
  context: SendContext,
  isBytes: boolean,
): Representation | undefined {
  // A byte stream is allowed a malformed `Content-Type`, but `represent` would throw for one, so
  // return before calling it.
  const own = handlerContentType(context)
  if (own !== undefined && parseHeaderType(own) === null) return undefined
  const isNamed = own !== undefined || context.negotiated?.type.isRange === false
  if (!isNamed && (isBytes || !context.settings.types.types.some(isEvents))) return undefined
  const representation = represent(context, undefined)
  return isEvents(representation.type) ? representation : undefined
}

/**
 * Returns the `Content-Type` for a binary body. No charset is added to a type that the handler set,
 * since the router didn't encode the bytes.
 */
export function typeOfBytes(context: SendContext, fallback?: string): string {
  const type = context.negotiated?.type
  return (
    handlerContentType(context) ??
    (type && !type.isRange ? type.header : fallback || BYTES_TYPE.header)
  )
}

export function isEvents(type: MediaType): boolean {
  return type.essence === 'text/event-stream'
}

export function isMarkup(type: MediaType): boolean {
  return type.essence === 'text/html' || type.essence === 'application/xhtml+xml'
}

function handlerContentType({ res, contentTypeBeforeRoute }: SendContext): string | undefined {
  const header = res.getHeader('content-type')
  return header === undefined || header === contentTypeBeforeRoute ? undefined : String(header)
}
