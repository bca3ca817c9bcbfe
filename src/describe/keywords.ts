// Turns what a library has written, with the marks of `schema/description.ts`, into JSON Schema
// that says how each value travels.
import type { JsonSchema, Side } from '../schema/json-schema.js'
import { escapeKey } from '../schema/pointer.js'
import { distinct } from './merge.js'

const HOLDS_SCHEMAS =
  /^(?:additionalProperties|contains|contentSchema|else|if|items|not|propertyNames|then|unevaluated\w+|allOf|anyOf|oneOf|prefixItems)$/
const HOLDS_MAP = /^(?:properties|patternProperties|dependentSchemas)$/

/** Copies a schema with each of its own parts changed. Its data, such as a default, is left alone. */
export function mapParts(schema: JsonSchema, change: (part: JsonSchema) => unknown): JsonSchema {
  function changed(part: any): unknown {
    if (Array.isArray(part)) return part.map(changed)
    return typeof part === 'object' && part !== null ? change(part) : part
  }
  const entries = Object.entries(schema).map(([keyword, value]) => {
    if (HOLDS_SCHEMAS.test(keyword)) return [keyword, changed(value)]
    if (!HOLDS_MAP.test(keyword)) return [keyword, value]
    const members = Object.entries(value).map(([name, part]) => [name, changed(part)])
    return [keyword, Object.fromEntries(members)]
  })
  return Object.fromEntries(entries)
}

/** The definition that a reference leads to, and what follows its name. The root has the name `''`. */
export function targetOf(
  reference: string,
  { $defs }: JsonSchema,
): [key: string, rest: string] | undefined {
  const [, written = '', rest] = /^#(?:\/\$defs\/([^/]*))?(.*)$/s.exec(reference) ?? []
  if (rest === undefined) return undefined
  if (written === '' || Object.hasOwn($defs, written)) return [written, rest]
  // Libraries differ in whether they escape a name in a reference.
  const key = Object.keys($defs).find((one) => {
    const escaped = escapeKey(one)
    return [escaped, encodeURI(escaped), encodeURIComponent(escaped)].includes(written)
  })
  return key === undefined ? undefined : [key, rest]
}

export function definitionAt(key: string, { $defs, ...own }: JsonSchema): JsonSchema {
  return key === '' ? own : $defs[key]
}

const NOT_WRITTEN = [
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

const AS_TEXT = new Map<unknown, JsonSchema>([
  ['date', { format: 'date-time' }],
  // Without an example, Swagger UI makes one of a hundred digits.
  ['bigint', { pattern: '^-?\\d+$', examples: ['1'] }],
  ['file', { format: 'binary' }],
])

/** The bounds that a format implies, or else JavaScript does. Swagger UI would fill a field with one. */
const SAFE = [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]
const IMPLIED = new Map([
  ['int32', [-(2 ** 31), 2 ** 31 - 1]],
  ['uint32', [2 ** 32 - 1]],
  ['float', [-3.4028234663852886e38, 3.4028234663852886e38]],
  ['double', [-Number.MAX_VALUE, Number.MAX_VALUE]],
])

/** A copy for the document. `refer` gives each of its references. */
export function translate(
  given: JsonSchema,
  side: Side,
  refer: (reference: string) => string,
): JsonSchema {
  const schema = mapParts(withoutAbsent(given, side), (part) => translate(part, side, refer))
  const { type, format, flags, $ref } = schema
  if (typeof $ref === 'string') schema.$ref = refer($ref)
  for (const bound of ['minimum', 'maximum']) {
    if ((IMPLIED.get(format) ?? SAFE).includes(schema[bound])) delete schema[bound]
  }
  // Without its flags, a pattern would rule out answers that are sent, and text of a known format.
  if (/[ims]/.test(flags ?? '') && (side === 'output' || format)) delete schema.pattern
  // To generators, an encoding means text.
  if (schema.contentEncoding === 'binary') delete schema.contentEncoding
  // `openapi.returns` filters nothing, and a client should let a later version add members.
  if (side === 'output' && schema.additionalProperties === false) delete schema.additionalProperties
  // A client would send the one that was made for the document, time and again.
  if (schema.hasFreshDefault) delete schema.default
  if (schema.prefixItems?.length > 0 && !(schema.items ?? side === 'output')) closeTuple(schema)
  for (const keyword of NOT_WRITTEN) delete schema[keyword]

  if (!AS_TEXT.has(type)) return schema
  return { ...(!schema.enum && AS_TEXT.get(type)), ...schema, type: 'string' }
}

/** Swagger UI crashes on `items: false`, and only `items` tells it and orval what the items are. */
function closeTuple(tuple: JsonSchema): void {
  const [item, other] = distinct<JsonSchema>(tuple.prefixItems)
  tuple.maxItems ??= tuple.prefixItems.length
  // Beside `prefixItems`, hey-api would take it for one more item.
  if (other) delete tuple.items
  else Object.assign(tuple, { prefixItems: undefined, items: item })
}

/** JSON has no `undefined`: a member with that value is left out, and an item is `null`. */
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
    // What may be anything may be `undefined`.
    return !part || (!mayBeAbsent(part) && Object.keys(part).length > 0)
  }
  return { ...schema, required: required.filter(isSent) }
}

function mayBeAbsent(schema: JsonSchema | undefined): boolean {
  return schema?.isAbsent ?? schema?.anyOf?.some(mayBeAbsent) ?? false
}
