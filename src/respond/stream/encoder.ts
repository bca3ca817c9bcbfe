import { inspect } from 'node:util'
import type { Representation } from '../../formats/format.js'
import type { MediaType } from '../../negotiate/media-type.js'
import { isHtml, isText, toMarkup } from '../../values/html.js'
import { isBytes, toBytes } from '../../values/kind.js'
import type { Body, SendContext } from '../context.js'
import { isEvents, isMarkup } from '../representation.js'
import { serialize, serializeWith, toBody } from '../serialize.js'
import type { Item } from './source.js'

/** Turns the items of a stream into the chunks of a body. */
export interface Encoder {
  item(value: unknown): Body | Promise<Body>
  end(): string
}

export const AS_BYTES: Encoder = chunkwise((chunk) => {
  const body = toBody(chunk)
  if (body !== undefined) return body
  throw new TypeError(`A stream that began with bytes went on with ${inspect(chunk, { depth: 0 })}`)
})

type Opening = 'string' | 'html' | 'nothing' | 'data'
const TEXT: Opening[] = ['string', 'html']
const TEXT_OR_NOTHING: Opening[] = [...TEXT, 'nothing']

/**
 * The first items that make a stream the pieces of one document, rather than a list of values: by
 * the sort of type, and by what a string is on this route.
 */
// prettier-ignore
const PIECES: Record<string, Record<Representation['strings'], Opening[]>> = {
  plain:   { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: TEXT },
  markup:  { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: ['html'] },
  unknown: { body: TEXT_OR_NOTHING, document: TEXT_OR_NOTHING, data: [] },
  listing: { body: TEXT,            document: [],              data: [] },
}

/** The encoder for a sequence of values, or none where its format needs the whole sequence. */
export function encoderFor(
  context: SendContext,
  representation: Representation,
  first: Item,
): Encoder | undefined {
  const { type, strings } = representation
  const serializer = context.serializerFor(type)
  const format = context.settings.formats.get(type.syntax)

  const sort = sortOf(type, (serializer ?? format) !== undefined)
  if (PIECES[sort]![strings].includes(openingOf(first))) {
    return chunkwise((value) => piece(context, representation, value))
  }

  if (!serializer) return format?.sequence?.(context)
  // Events never end, so they can't be collected.
  if (!isEvents(type)) return undefined
  return chunkwise((item) =>
    serializeWith(context, type, serializer, isHtml(item) ? String(item) : item),
  )
}

function sortOf(type: MediaType, isWritable: boolean): string {
  if (type.essence === 'text/plain') return 'plain'
  if (isMarkup(type)) return 'markup'
  return isWritable ? 'listing' : 'unknown'
}

function openingOf({ done, value }: Item): Opening {
  if (done) return 'nothing'
  if (isHtml(value)) return 'html'
  return typeof value === 'string' ? 'string' : 'data'
}

function piece(
  context: SendContext,
  representation: Representation,
  value: unknown,
): Body | Promise<Body> {
  if (isBytes(value)) return toBytes(value)
  if (isMarkup(representation.type) && (representation.strings === 'data' || !isText(value))) {
    return toMarkup(value)
  }
  return isText(value) ? String(value) : serialize(context, representation, value)
}

function chunkwise(item: Encoder['item']): Encoder {
  return { item, end: () => '' }
}
