// What JSON Schema can't say, asked of each library in its own way. The answers are written into
// the JSON Schema as the types `date`, `bigint` and `file`, and the keywords `flags`, `coerces`,
// `preprocess`, `isBytes`, `isAbsent`, `isMarked` and `hasFreshDefault`.
import { isDeepStrictEqual } from 'node:util'
import { jsonSchemaOf, type JsonSchema, type Side } from './json-schema.js'
import type { Schema } from './standard.js'

export interface Description {
  readonly root: JsonSchema
  /** zod's schemas that run a function before their check. `preprocess` is an index of this list. */
  readonly preprocessors: readonly Schema[]
  /** Whether it has a date or a bigint anywhere, which JSON can only spell. */
  readonly hasNonJson: boolean
}

/**
 * By the name of a library's type or of a class, in lower case. `isMarked` keeps a library from
 * joining a bare type with the others of a union.
 */
const TYPES = new Map<string, JsonSchema>([
  ['date', { type: 'date', isMarked: true }],
  ['bigint', { type: 'bigint', isMarked: true }],
  ['file', { type: 'file', isMarked: true }],
  ['blob', { type: 'file', isMarked: true }],
  ['buffer', { isBytes: true }],
  ['uint8array', { isBytes: true }],
  // No request can carry these.
  ['undefined', { not: {}, isAbsent: true }],
  ['void', { not: {}, isAbsent: true }],
  ['nan', { not: {} }],
])

/** zod's formats of numbers, by their names in OpenAPI. */
const NUMBER_FORMATS = new Map([
  ['int32', 'int32'],
  ['uint32', 'uint32'],
  ['float32', 'float'],
  ['float64', 'double'],
])

/** valibot's actions that change a value's type. It would describe what they give as what they got. */
const CHANGES_TYPE =
  /transform$|^(?:parse|stringify|find|map|reduce)_|^to_(bigint|boolean|date|number|string)$/

/** How the OpenAPI document or a form asks for a description, which is then for people to read. */
interface ForReaders {
  readonly side: Side
  /** It may add to the library's options. */
  readonly adjust?: (options: JsonSchema) => object
}

/** What a schema takes, or for readers one of its sides, if it has a JSON Schema. */
export function descriptionOf(schema: Schema, forReaders?: ForReaders): Description | undefined {
  const { side = 'input', adjust = (options: JsonSchema) => options } = forReaders ?? {}
  const preprocessors: Schema[] = []
  let hasNonJson = false

  /** `values` are the only ones that it takes, if it is a literal. */
  function typed(name: string | undefined, values?: unknown[]): JsonSchema | undefined {
    const isBigint = values?.every((value) => typeof value === 'bigint')
    const found = TYPES.get(isBigint ? 'bigint' : (name?.toLowerCase() ?? ''))
    hasNonJson ||= found?.type === 'date' || found?.type === 'bigint'
    return isBigint ? { ...found, const: undefined, enum: values!.map(String) } : found
  }

  const hooks: Record<string, JsonSchema> = {
    zod: {
      override({ zodSchema, jsonSchema }: JsonSchema) {
        const { def } = zodSchema._zod
        const checks: JsonSchema[] = [zodSchema, ...(def.checks ?? [])]
        Object.assign(jsonSchema, typed(classOfZod(zodSchema) ?? def.type, def.values))
        if (jsonSchema.pattern) jsonSchema.flags ??= checks.map(patternOfZod).find(Boolean)?.flags
        if (NUMBER_FORMATS.has(def.format)) jsonSchema.format ??= NUMBER_FORMATS.get(def.format)
        if (def.in?._zod.def.type === 'transform')
          jsonSchema.preprocess = preprocessors.push(zodSchema) - 1
        if (def.coerce) jsonSchema.coerces = true
        // zod means that the output is frozen, but OpenAPI that a client must not send it.
        if (def.type === 'readonly') delete jsonSchema.readOnly
        // This calls the user's function, which a request has no need to.
        if (forReaders && def.type === 'default' && isFresh(def)) jsonSchema.hasFreshDefault = true
        if (side === 'output') {
          if (def.element?._zod.optout) jsonSchema.items &&= orAbsent(jsonSchema.items)
          if (def.valueType?._zod.optout) delete jsonSchema.required
          // `z.xor` may tell its members apart by the fields that they refuse, which answers don't show.
          if (jsonSchema.oneOf && !def.discriminator && def.options)
            Object.assign(jsonSchema, { anyOf: jsonSchema.oneOf, oneOf: undefined })
        }
        // zod would fail to write it.
        if (typeof jsonSchema.default === 'bigint') jsonSchema.default = String(jsonSchema.default)
      },
    },
    valibot: {
      overrideSchema({ valibotSchema, jsonSchema }: JsonSchema) {
        const { type, class: instanceOf, literal, item, default: preset } = valibotSchema
        if (typeof preset === 'function') return { ...jsonSchema, hasFreshDefault: true }
        if (side === 'output' && preset === undefined) {
          if (type === 'undefinedable') return orAbsent(jsonSchema)
          if (/^(?:optional|nullish)$/.test(item?.type))
            return { ...jsonSchema, items: orAbsent(jsonSchema.items) }
        }
        return typed(instanceOf?.name ?? type, [literal])
      },
      overrideAction({ valibotAction: { type, requirement }, jsonSchema }: JsonSchema) {
        const change = side === 'output' && CHANGES_TYPE.exec(type)
        if (change) return change[1] ? { type: change[1] } : {}
        if (jsonSchema.type === 'file') return { ...jsonSchema, ...limitOnFile(type, requirement) }
        if (!(requirement instanceof RegExp)) return undefined
        // These two take no seconds, which the formats that valibot names for them need.
        const format = /^iso_(?:date_)?time$/.test(type) ? undefined : jsonSchema.format
        return { ...jsonSchema, format, pattern: requirement.source, flags: requirement.flags }
      },
    },
    arktype: {
      fallback({ code, base, domain, proto, unit, pattern, flags }: JsonSchema) {
        if (code === 'patternFlags') return { ...base, pattern, flags }
        const ofUnit = code === 'unit' ? (unit?.constructor.name ?? 'undefined') : code
        const found = typed(domain ?? proto?.name ?? ofUnit, [unit])
        return found ? { ...base, ...found } : base
      },
    },
  }
  const root = jsonSchemaOf(schema, side, adjust(hooks[schema['~standard'].vendor] ?? {}))
  return root && { root, preprocessors, hasNonJson }
}

/** One of valibot's, as zod writes it. */
function limitOnFile(action: string, requirement: any): JsonSchema | undefined {
  if (action === 'max_size') return { maxLength: requirement }
  if (action !== 'mime_type') return undefined
  const types = requirement.map((contentMediaType: string) => ({ contentMediaType }))
  return types.length === 1 ? types[0] : { anyOf: types }
}

function orAbsent(schema: JsonSchema): JsonSchema {
  return { anyOf: [schema, TYPES.get('undefined')] }
}

/** A `z.instanceof` that has been refined or described has its class only in the schema that it came from. */
function classOfZod({ _zod: { bag, def, parent } }: JsonSchema): string | undefined {
  return bag.Class?.name ?? (def.type === 'custom' && parent ? classOfZod(parent) : undefined)
}

function patternOfZod(check: JsonSchema): RegExp | undefined {
  return check._zod.def.pattern
}

/** Whether a function makes a default anew each time. zod shows only a getter. */
function isFresh(def: JsonSchema): boolean {
  const [one, other] = [def.defaultValue, def.defaultValue]
  return one instanceof Date ? one !== other : !isDeepStrictEqual(one, other)
}
