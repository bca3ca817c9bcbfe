// What users write for the document themselves: a route's `openapi`, and the options of `openapi()`.
import { titleOf } from '../http/syntax.js'
import { isPlainObject } from '../input/fields.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema, Side } from '../schema/json-schema.js'
import { isSchema, type Schema } from '../schema/standard.js'

type Convert = (schema: Schema, side: Side) => JsonSchema

/** A copy with each Standard Schema converted. `keys` lead to it. */
export function withJsonSchemas(notes: Json, convert: Convert, keys: string[] = []): Json {
  const entries = Object.entries(notes).map(([key, value]) => [
    key,
    converted(value, convert, [...keys, key]),
  ])
  return Object.fromEntries(entries)
}

function converted(value: unknown, convert: Convert, keys: string[]): unknown {
  if (Array.isArray(value)) return value.map((item) => converted(item, convert, [...keys, '']))
  if (isSchema(value) && !isJsonSchema(value)) return inItsPlace(convert(value, sideAt(keys)), keys)
  return isPlainObject(value) ? withJsonSchemas(value, convert, keys) : value
}

/**
 * What `z.toJSONSchema` gives is a Standard Schema too, by a hidden member. It stays as it is, unless it
 * has references, which would lead nowhere in the document.
 */
function isJsonSchema(value: object): boolean {
  const isHidden = Object.getOwnPropertyDescriptor(value, '~standard')?.enumerable === false
  return (
    isPlainObject(value) && isHidden && !/"\$ref":"#(?!\/components\/)/.test(JSON.stringify(value))
  )
}

/** A schema's own keys, such as a property's name, say nothing of where it stands. */
function outsideSchemas(keys: string[]): string[] {
  const end = keys.findIndex((key) => /^(?:schemas?|itemSchema)$/.test(key))
  return end === -1 ? keys : keys.slice(0, end + 1)
}

/** In a callback or a webhook, it is the server that sends the request. */
function sideAt(keys: string[]): Side {
  const way = outsideSchemas(keys)
  const isRequest = way.some((key) => /^(?:parameters|requestBody|requestBodies)$/.test(key))
  const isTurned = way.some((key) => key === 'callbacks' || key === 'webhooks')
  return isRequest === isTurned ? 'output' : 'input'
}

/** A schema may stand for the whole of a response, a request's body, a media type or a header. */
function inItsPlace(schema: JsonSchema, keys: string[]): Json {
  const [key, parent] = keys.toReversed()
  if (/^(?:schemas?|itemSchema)$/.test(outsideSchemas(keys).at(-1)!)) return schema
  if (parent === 'content' || parent === 'headers') return { schema }
  const content = { 'application/json': { schema } }
  if (key === 'requestBody' || parent === 'requestBodies') return { required: true, content }
  if (parent !== 'responses') return schema
  return { description: /^\d+$/.test(key!) ? titleOf(Number(key)) : key, content }
}
