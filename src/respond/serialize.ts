import { inspect } from 'node:util'
import { BUILT_IN } from '../formats/built-in.js'
import type { Context } from '../formats/format.js'
import { isJsonDocument } from '../formats/json.js'
import { pathOf, queryOf } from '../match/target.js'
import type { MediaType } from '../negotiate/media-type.js'
import { nameOf } from '../negotiate/names.js'
import { isHtml, isText } from '../values/html.js'
import { isBytes, isThenable, toBytes } from '../values/kind.js'
import type { Body, Exchange } from './exchange.js'
import { isMarkup, type Representation } from './representation.js'

/** Turns a string, an `html` result or data into a body. */
export function serialize(
  exchange: Exchange,
  representation: Representation,
  value: unknown,
): Body | Promise<Body> {
  const { type, strings } = representation
  if (isText(value)) {
    const text = String(value)
    if (strings === 'body' || (isHtml(value) && isMarkup(type))) return text
    if (strings === 'document') {
      return type.syntax !== 'application/json' || isJsonDocument(text)
        ? text
        : JSON.stringify(text)
    }
    value = text
  }

  const serializer = exchange.serializerFor(type)
  if (serializer) {
    const body = serializer(value, exchange.req)
    if (!isThenable(body)) return checked(body, type)
    return Promise.resolve(body).then((settled) => checked(settled, type))
  }
  const format = BUILT_IN.get(type.syntax)
  if (format) return format.serialize(value, () => contextOf(exchange, representation))
  throw new TypeError(
    `No serializer for ${type.essence}: add one with ` +
      `router.serializer('${type.essence}', (value) => body), or return bytes`,
  )
}

/** Text or bytes as a body; `undefined` for anything else. */
export function toBody(value: unknown): Body | undefined {
  if (isText(value)) return String(value)
  return isBytes(value) ? toBytes(value) : undefined
}

function checked(given: unknown, type: MediaType): Body {
  const body = toBody(given)
  if (body !== undefined) return body
  throw new TypeError(
    `The serializer for ${type.essence} must give a string or bytes, not ${inspect(given)}`,
  )
}

function contextOf({ req, settings }: Exchange, { type, menu }: Representation): Context {
  const url = req.originalUrl ?? req.url
  const title = readable(pathOf(url, url) ?? '')
  const { formatParam } = settings
  if (formatParam === undefined || menu === undefined) return { title, links: [] }

  const others = menu.types.filter((other) => !other.isRange && other.id !== type.id)
  const links = [...new Set(others.map(nameOf))].map((name) => {
    const query = queryOf(url)
    query.set(formatParam, name)
    // A query alone, so that no path (`//host`) can lead the link to another site.
    return { name, href: `?${query}` }
  })
  return { title, links }
}

function readable(path: string): string {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}
