import { inspect } from 'node:util'
import type { Representation } from '../../formats/format.js'
import type { MediaType } from '../../negotiate/media-type.js'
import { isHtml, isText, toMarkup } from '../../values/html.js'
import { isBytes, toBytes } from '../../values/kind.js'
import type { ResponseBody, SendContext } from '../context.js'
import { isEvents, isMarkup } from '../representation.js'
import { serialize, serializeWith, toBody } from '../serialize.js'
import type { SourceItem } from './source.js'

/** Turns the items of a stream into the chunks of a body. */
export interface Encoder {
  item(value: unknown): ResponseBody | Promise<ResponseBody>
  end(): string
}

export const AS_BYTES: Encoder = chunkwise((chunk) => {
  const body = toBody(chunk)
  if (body !== undefined) return body
  throw new TypeError(`A stream that began with bytes went on with ${inspect(chunk, { depth: 0 })}`)
})

/** The kind of a stream's first item. `nothing` means that the stream is empty. */
type FirstItemKind = 'string' | 'html' | 'nothing' | 'data'
const TEXT_KINDS: FirstItemKind[] = ['string', 'html']
const TEXT_OR_NOTHING: FirstItemKind[] = [...TEXT_KINDS, 'nothing']

/**
 * Decides whether a stream's items are fragments of one document, to be concatenated, or separate
 * values, to be serialized. They are fragments if the kind of the first item is listed in the
 * table's cell for the response.
 *
 * Each row is a category of media type: plain text (`plain`), HTML (`markup`), types with no
 * serializer (`unknown`), and types with one, such as JSON (`listing`). Each column is a reason why
 * the type was chosen: the handler set `Content-Type` (`body`), the route has only this type
 * (`document`), or neither (`data`).
 */
// prettier-ignore
const FRAGMENT_KINDS: Record<string, Record<Representation['strings'], FirstItemKind[]>> = {
  plain:   { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: TEXT_KINDS },
  markup:  { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: ['html'] },
  unknown: { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: [] },
  listing: { body: TEXT_KINDS,      document: [],              data: [] },
}

/**
 * Returns the encoder for a stream of values, or `undefined` if the format can't be written item by
 * item, so that the items must be collected first.
 */
export function encoderFor(
  context: SendContext,
  representation: Representation,
  first: SourceItem,
): Encoder | undefined {
  const { type, strings } = representation
  const serializer = context.serializerFor(type)
  const format = context.settings.formats.get(type.syntax)

  const category = typeCategoryOf(type, (serializer ?? format) !== undefined)
  if (FRAGMENT_KINDS[category]![strings].includes(firstItemKind(first))) {
    return chunkwise((value) => encodeFragment(context, representation, value))
  }

  if (!serializer) return format?.sequence?.(context)
  // An event stream may never end, so a custom serializer is called for each event instead of once
  // for an array of them all.
  if (!isEvents(type)) return undefined
  return chunkwise((item) =>
    serializeWith(context, type, serializer, isHtml(item) ? String(item) : item),
  )
}

function typeCategoryOf(type: MediaType, hasSerializer: boolean): string {
  if (type.essence === 'text/plain') return 'plain'
  if (isMarkup(type)) return 'markup'
  return hasSerializer ? 'listing' : 'unknown'
}

function firstItemKind({ done, value }: SourceItem): FirstItemKind {
  if (done) return 'nothing'
  if (isHtml(value)) return 'html'
  return typeof value === 'string' ? 'string' : 'data'
}

function encodeFragment(
  context: SendContext,
  representation: Representation,
  value: unknown,
): ResponseBody | Promise<ResponseBody> {
  if (isBytes(value)) return toBytes(value)
  if (isMarkup(representation.type) && (representation.strings === 'data' || !isText(value))) {
    return toMarkup(value)
  }
  return isText(value) ? String(value) : serialize(context, representation, value)
}

function chunkwise(item: Encoder['item']): Encoder {
  return { item, end: () => '' }
}
