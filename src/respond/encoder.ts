import { inspect } from 'node:util'
import { BUILT_IN } from '../formats/built-in.js'
import { isHtml, isText, toMarkup } from '../values/html.js'
import { isBytes, toBytes } from '../values/kind.js'
import type { Body, Exchange } from './exchange.js'
import { isEvents, isMarkup, type Representation } from './representation.js'
import { serialize, toBody } from './serialize.js'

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

/** The encoder for a sequence of values, or none where its format needs the whole sequence. */
export function encoderFor(
  exchange: Exchange,
  representation: Representation,
  first: { done?: boolean; value?: unknown },
): Encoder | undefined {
  const { type, strings } = representation
  const serializer = exchange.serializerFor(type)
  const format = BUILT_IN.get(type.syntax)

  // Strings are pieces of the document where the type has no notion of a list of them.
  const isProse = type.essence === 'text/plain' || isMarkup(type) || !(serializer ?? format)
  const isPiece = first.done
    ? isProse && strings !== 'data'
    : isText(first.value) &&
      (strings === 'body' ||
        (isProse && strings === 'document') ||
        type.essence === 'text/plain' ||
        (isHtml(first.value) && isMarkup(type)))
  if (isPiece) return chunkwise((value) => piece(exchange, representation, value))

  if (!serializer) return format?.sequence?.()
  // Events never end, so they can't be collected.
  const asData: Representation = { ...representation, strings: 'data' }
  return isEvents(type) ? chunkwise((value) => serialize(exchange, asData, value)) : undefined
}

function piece(
  exchange: Exchange,
  representation: Representation,
  value: unknown,
): Body | Promise<Body> {
  if (isBytes(value)) return toBytes(value)
  if (isMarkup(representation.type) && (representation.strings === 'data' || !isText(value))) {
    return toMarkup(value)
  }
  return isText(value) ? String(value) : serialize(exchange, representation, value)
}

function chunkwise(item: Encoder['item']): Encoder {
  return { item, end: () => '' }
}
