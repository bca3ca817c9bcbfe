// Converts the Standard Schemas (zod, valibot, …) in OpenAPI annotations to JSON Schema.
// Annotations are the OpenAPI that users write themselves: a route's `openapi` option, and the
// options of `openapi()`.
import { titleOf } from '../http/syntax.js'
import { isPlainObject } from '../input/fields.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema, Side } from '../schema/json-schema.js'
import { isSchema, type Schema } from '../schema/standard.js'

type Convert = (schema: Schema, side: Side) => JsonSchema

/**
 * Copies annotations, converting each Standard Schema in them. In a recursive call, `keys` lists
 * the property names that lead to `annotations`, such as `['responses', '200']`.
 */
export function withJsonSchemas(annotations: Json, convert: Convert, keys: string[] = []): Json {
  const entries = Object.entries(annotations).map(([key, value]) => [
    key,
    convertAnnotation(value, convert, [...keys, key]),
  ])
  return Object.fromEntries(entries)
}

function convertAnnotation(value: unknown, convert: Convert, keys: string[]): unknown {
  if (Array.isArray(value))
    return value.map((item) => convertAnnotation(item, convert, [...keys, '']))
  if (isSchema(value) && !isJsonSchema(value))
    return wrapForPosition(convert(value, sideAt(keys)), keys)
  return isPlainObject(value) ? withJsonSchemas(value, convert, keys) : value
}

/**
 * Whether a value is already JSON Schema that can be used as it is. The result of `z.toJSONSchema`
 * looks like a Standard Schema, since it has a non-enumerable `~standard`. It needs converting only
 * if it has local `$ref`s, which wouldn't resolve in the OpenAPI document.
 */
function isJsonSchema(value: object): boolean {
  const isHidden = Object.getOwnPropertyDescriptor(value, '~standard')?.enumerable === false
  return (
    isPlainObject(value) && isHidden && !/"\$ref":"#(?!\/components\/)/.test(JSON.stringify(value))
  )
}

/**
 * Drops the keys that come after a `schema`, `schemas` or `itemSchema` key. Those are inside a JSON
 * Schema, where a property named `parameters`, say, must not be mistaken for the OpenAPI field.
 */
function outsideSchemas(keys: string[]): string[] {
  const end = keys.findIndex((key) => /^(?:schemas?|itemSchema)$/.test(key))
  return end === -1 ? keys : keys.slice(0, end + 1)
}

/**
 * Whether the schema that `keys` lead to describes the server's input or its output. Requests are
 * input, except in callbacks and webhooks, where the server sends the request.
 */
function sideAt(keys: string[]): Side {
  const path = outsideSchemas(keys)
  const isRequest = path.some((key) => /^(?:parameters|requestBody|requestBodies)$/.test(key))
  const isReversed = path.some((key) => key === 'callbacks' || key === 'webhooks')
  return isRequest === isReversed ? 'output' : 'input'
}

/**
 * Users may write a bare schema in place of a whole response, request body, media type or header.
 * Wraps the schema in the OpenAPI object that belongs at `keys`.
 */
function wrapForPosition(schema: JsonSchema, keys: string[]): Json {
  const [key, parent] = keys.toReversed()
  if (/^(?:schemas?|itemSchema)$/.test(outsideSchemas(keys).at(-1)!)) return schema
  if (parent === 'content' || parent === 'headers') return { schema }
  const content = { 'application/json': { schema } }
  if (key === 'requestBody' || parent === 'requestBodies') return { required: true, content }
  if (parent !== 'responses') return schema
  return { description: /^\d+$/.test(key!) ? titleOf(Number(key)) : key, content }
}
