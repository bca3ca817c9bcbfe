import { inspect } from 'node:util'
import { BUILT_IN } from '../formats/built-in.js'
import { itemsOf, type Format, type Representation } from '../formats/format.js'
import { isJsonDocument } from '../formats/json.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { PageContext } from '../pages/context.js'
import { dataPage } from '../pages/data-page.js'
import { dataOf, isEvent } from '../values/event.js'
import { isHtml, isText } from '../values/html.js'
import { isBytes, isThenable, kindOf, toBytes, type Kind } from '../values/kind.js'
import type { ResponseBody, SendContext, Serializer } from './context.js'
import { isEvents, isMarkup } from './representation.js'

/** The formats that a router starts with. */
export const DEFAULT_FORMATS = new Map<string, Format<PageContext>>(BUILT_IN).set(
  'text/html',
  dataPage,
)

/** Serializes a string, an `html` template's result or data into a response body. */
export function serialize(
  context: SendContext,
  representation: Representation,
  value: unknown,
  kind: Kind = kindOf(value),
): ResponseBody | Promise<ResponseBody> {
  const { type, strings } = representation
  if (kind === 'text') {
    const text = String(value)
    if (strings === 'body' || (isHtml(value) && isMarkup(type))) return text
    if (strings === 'document') {
      return type.syntax !== 'application/json' || isJsonDocument(text)
        ? text
        : JSON.stringify(text)
    }
    value = text
  }
  if (kind === 'event' && !isEvents(type)) value = dataOf(value)

  const serializer = context.serializerFor(type)
  if (serializer && isEvents(type)) return serializeEach(context, type, serializer, itemsOf(value))
  if (serializer) {
    const data = Array.isArray(value) && value.some(isEvent) ? value.map(dataOf) : value
    return serializeWith(context, type, serializer, data)
  }
  const format = context.settings.formats.get(type.syntax)
  if (format) return format.serialize(value, context, representation)
  throw new TypeError(
    `No serializer for ${type.essence}: add one with ` +
      `router.serializer('${type.essence}', (value) => body), or return bytes`,
  )
}

/** Calls a user's serializer. Throws or rejects unless its result is a string or bytes. */
export function serializeWith(
  { req }: SendContext,
  type: MediaType,
  serializer: Serializer,
  value: unknown,
): ResponseBody | Promise<ResponseBody> {
  const body = serializer(value, req)
  if (!isThenable(body)) return requireBody(body, type)
  return Promise.resolve(body).then((settled) => requireBody(settled, type))
}

async function serializeEach(
  context: SendContext,
  type: MediaType,
  serializer: Serializer,
  items: unknown[],
): Promise<ResponseBody> {
  const chunks: Buffer[] = []
  for (const item of items)
    chunks.push(Buffer.from(await serializeWith(context, type, serializer, item)))
  return Buffer.concat(chunks)
}

/**
 * Converts a string, an `html` result or bytes to a body. Returns `undefined` for anything else.
 */
export function toBody(value: unknown): ResponseBody | undefined {
  if (isText(value)) return String(value)
  return isBytes(value) ? toBytes(value) : undefined
}

function requireBody(given: unknown, type: MediaType): ResponseBody {
  const body = toBody(given)
  if (body !== undefined) return body
  throw new TypeError(
    `The serializer for ${type.essence} must give a string or bytes, not ${inspect(given)}`,
  )
}
