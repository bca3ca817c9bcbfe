// Turns what a library has written, with the marks of `schema/description.ts`, into JSON Schema
// that says how each value travels.
import { escapeKey, type JsonSchema, type Side } from '../schema/json-schema.js'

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
  for (const keyword of NOT_WRITTEN) delete schema[keyword]

  if (!AS_TEXT.has(type)) return schema
  return { ...(!schema.enum && AS_TEXT.get(type)), ...schema, type: 'string' }
}

/** JSON has no `undefined`: a member with that value is left out. */
function withoutAbsent(schema: JsonSchema, side: Side): JsonSchema {
  const { anyOf, properties, required, ...rest } = schema
  if (anyOf?.some(mayBeAbsent) && !properties) {
    const kept = anyOf.filter((one: JsonSchema) => !one.isAbsent)
    if (kept.length === 1) return withoutAbsent({ ...kept[0], ...rest }, side)
    return kept.length > 0 ? { ...rest, anyOf: kept } : schema
  }
  if (!properties || !required) return schema
  const isLeftOut = (part: JsonSchema | undefined): boolean =>
    side === 'output' ? mayBeAbsent(part) : part?.isAbsent
  return { ...schema, required: required.filter((name: string) => !isLeftOut(properties[name])) }
}

function mayBeAbsent(schema: JsonSchema | undefined): boolean {
  return schema?.isAbsent ?? schema?.anyOf?.some(mayBeAbsent) ?? false
}
