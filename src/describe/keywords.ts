// Rewrites the JSON Schema that a library such as zod generates, so that it describes values as
// they are sent over HTTP and can go in the OpenAPI document. Before the rewrite, it has the
// non-standard types (`date`, `bigint`, `file`) and keywords (`flags`, `isAbsent`, …) that
// `schema/description.ts` adds.
import type { JsonSchema, Side } from '../schema/json-schema.js'
import { escapeKey } from '../schema/pointer.js'
import { distinct } from './merge.js'

const HOLDS_SCHEMAS =
  /^(?:additionalProperties|contains|contentSchema|else|if|items|not|propertyNames|then|unevaluated\w+|allOf|anyOf|oneOf|prefixItems)$/
const HOLDS_MAP = /^(?:properties|patternProperties|dependentSchemas)$/

/**
 * Copies a schema, passing each direct subschema through `change`. Keywords that hold data rather
 * than a schema, such as `default`, are left alone.
 */
export function mapSubschemas(
  schema: JsonSchema,
  change: (part: JsonSchema) => unknown,
): JsonSchema {
  function changed(part: any): unknown {
    if (Array.isArray(part)) return part.map(changed)
    return typeof part === 'object' && part !== null ? change(part) : part
  }
  const entries = Object.entries(schema).map(([keyword, value]) => {
    if (HOLDS_SCHEMAS.test(keyword)) return [keyword, changed(value)]
    if (!HOLDS_MAP.test(keyword)) return [keyword, value]
    const mapped = Object.entries(value).map(([name, part]) => [name, changed(part)])
    return [keyword, Object.fromEntries(mapped)]
  })
  return Object.fromEntries(entries)
}

/**
 * Parses a local `$ref` into a `$defs` key and the rest of the pointer: `#/$defs/Book/items`
 * becomes `['Book', '/items']`. The root schema has the key `''`.
 */
export function refTargetOf(
  reference: string,
  { $defs }: JsonSchema,
): [key: string, rest: string] | undefined {
  const [, written = '', rest] = /^#(?:\/\$defs\/([^/]*))?(.*)$/s.exec(reference) ?? []
  if (rest === undefined) return undefined
  if (written === '' || Object.hasOwn($defs, written)) return [written, rest]
  // Libraries differ in how they escape a name in a `$ref`, so try each way.
  const key = Object.keys($defs).find((one) => {
    const escaped = escapeKey(one)
    return [escaped, encodeURI(escaped), encodeURIComponent(escaped)].includes(written)
  })
  return key === undefined ? undefined : [key, rest]
}

export function definitionAt(key: string, { $defs, ...own }: JsonSchema): JsonSchema {
  return key === '' ? own : $defs[key]
}

const OMITTED_KEYWORDS = [
  '$schema',
  '$id',
  'id',
  'flags',
  'coerces',
  'preprocess',
  'isBytes',
  'isAbsent',
  'isMarked',
  'hasFreshDefault',
]

const SENT_AS_STRING = new Map<unknown, JsonSchema>([
  ['date', { format: 'date-time' }],
  // Without `examples`, Swagger UI makes up a sample value that has a hundred digits.
  ['bigint', { pattern: '^-?\\d+$', examples: ['1'] }],
  ['file', { format: 'binary' }],
])

/**
 * Values of `minimum` and `maximum` that only restate JavaScript's safe integer range, or the range
 * of a number's `format`. They are removed from schemas, because Swagger UI would prefill an input
 * with such a bound.
 */
const SAFE_INTEGER_BOUNDS = [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]
const IMPLIED_BOUNDS = new Map([
  ['int32', [-(2 ** 31), 2 ** 31 - 1]],
  ['uint32', [2 ** 32 - 1]],
  ['float', [-3.4028234663852886e38, 3.4028234663852886e38]],
  ['double', [-Number.MAX_VALUE, Number.MAX_VALUE]],
])

/** Copies a schema for the OpenAPI document. `rewriteRef` returns the new value of each `$ref`. */
export function toOpenApiSchema(
  given: JsonSchema,
  side: Side,
  rewriteRef: (reference: string) => string,
): JsonSchema {
  const schema = mapSubschemas(withoutAbsent(given, side), (part) =>
    toOpenApiSchema(part, side, rewriteRef),
  )
  const { type, format, flags, $ref } = schema
  if (typeof $ref === 'string') schema.$ref = rewriteRef($ref)
  for (const bound of ['minimum', 'maximum']) {
    if ((IMPLIED_BOUNDS.get(format) ?? SAFE_INTEGER_BOUNDS).includes(schema[bound]))
      delete schema[bound]
  }
  // JSON Schema patterns can't have flags. A pattern that lost its `i`, `m` or `s` flag could
  // reject responses that the server does send, or input that is valid for its `format`. So in
  // those two cases, drop the pattern.
  if (/[ims]/.test(flags ?? '') && (side === 'output' || format)) delete schema.pattern
  // Drop `contentEncoding` from a file's schema, because client generators treat any schema that
  // has that keyword as a string rather than a file.
  if (schema.contentEncoding === 'binary') delete schema.contentEncoding
  // Let responses have extra properties. A schema given as a route's `openapi.returns` doesn't
  // strip them from the response, and clients should tolerate ones that a later version of the API
  // adds.
  if (side === 'output' && schema.additionalProperties === false) delete schema.additionalProperties
  // Drop a default that a function computes each time, such as a random id. Clients would keep
  // sending the one value that was computed for the OpenAPI document.
  if (schema.hasFreshDefault) delete schema.default
  if (schema.prefixItems?.length > 0 && !(schema.items ?? side === 'output')) closeTuple(schema)
  for (const keyword of OMITTED_KEYWORDS) delete schema[keyword]

  if (!SENT_AS_STRING.has(type)) return schema
  return { ...(!schema.enum && SENT_AS_STRING.get(type)), ...schema, type: 'string' }
}

/**
 * Limits a tuple's length with `maxItems`, because Swagger UI crashes on `items: false`. A tuple
 * whose items are all alike becomes a plain array, because Swagger UI and orval read the item type
 * only from `items`.
 */
function closeTuple(tuple: JsonSchema): void {
  const [item, other] = distinct<JsonSchema>(tuple.prefixItems)
  tuple.maxItems ??= tuple.prefixItems.length
  // If the items differ, remove `items`. The client generator hey-api would read `items` next to
  // `prefixItems` as one more item of the tuple.
  if (other) delete tuple.items
  else Object.assign(tuple, { prefixItems: undefined, items: item })
}

/**
 * Removes the `undefined` option (a subschema with `isAbsent`) from a union. For a response, it
 * also follows what `JSON.stringify` does with `undefined`: a property that may be `undefined`
 * becomes optional, and an array item that may be `undefined` also allows `null`.
 */
function withoutAbsent(schema: JsonSchema, side: Side): JsonSchema {
  const { anyOf, properties, required, ...rest } = schema
  if (anyOf?.some(mayBeAbsent) && !properties) {
    const kept = anyOf.filter((one: JsonSchema) => !one.isAbsent)
    if (kept.length === 1) return withoutAbsent({ ...kept[0], ...rest }, side)
    return kept.length > 0 ? { ...rest, anyOf: kept } : schema
  }
  if (side === 'input') return schema
  if (mayBeAbsent(rest.items))
    return { ...schema, items: { anyOf: [rest.items, { type: 'null' }] } }
  if (!required) return schema

  function isSent(name: string): boolean {
    const part = properties?.[name] ?? rest.additionalProperties
    // An empty schema allows any value, including `undefined`.
    return !part || (!mayBeAbsent(part) && Object.keys(part).length > 0)
  }
  return { ...schema, required: required.filter(isSent) }
}

function mayBeAbsent(schema: JsonSchema | undefined): boolean {
  return schema?.isAbsent ?? schema?.anyOf?.some(mayBeAbsent) ?? false
}
