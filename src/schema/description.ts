// Builds the JSON Schema of a zod, valibot or arktype schema, and uses each library's own hooks to
// add what JSON Schema can't express. The additions are the types `date`, `bigint` and `file`, and
// these keywords:
//
// `flags` (of the RegExp in `pattern`), `coerces` (`z.coerce`), `preprocess` (`z.preprocess`),
// `isBytes` (a Buffer or Uint8Array), `isAbsent` (`undefined`), `hasFreshDefault` (a function
// computes the default) and `isMarked` (see `SPECIAL_TYPES`).
import { isDeepStrictEqual } from 'node:util'
import { jsonSchemaOf, type JsonSchema, type Side } from './json-schema.js'
import type { Schema } from './standard.js'

/** A schema's extended JSON Schema, with the facts that were collected while building it. */
export interface Description {
  readonly root: JsonSchema
  /**
   * Every `z.preprocess` found in the zod schema. In `root`, the value of a `preprocess` keyword is
   * an index into this array.
   */
  readonly preprocessors: readonly Schema[]
  /** Whether the schema contains a date or a bigint, which JSON has no type for. */
  readonly hasNonJson: boolean
}

/**
 * The JSON Schema for each type that JSON lacks. The key is the library's name for the type, or the
 * class name, in lower case. The value of `isMarked` is never read. It is there because zod merges
 * union options that have only a `type` keyword into one `type` array, and a second keyword keeps
 * these as separate options.
 */
const SPECIAL_TYPES = new Map<string, JsonSchema>([
  ['date', { type: 'date', isMarked: true }],
  ['bigint', { type: 'bigint', isMarked: true }],
  ['file', { type: 'file', isMarked: true }],
  ['blob', { type: 'file', isMarked: true }],
  ['buffer', { isBytes: true }],
  ['uint8array', { isBytes: true }],
  // No request can contain these values. `{ not: {} }` is the schema that matches nothing.
  ['undefined', { not: {}, isAbsent: true }],
  ['void', { not: {}, isAbsent: true }],
  ['nan', { not: {} }],
])

/** Maps zod's number formats to their names in OpenAPI. */
const NUMBER_FORMATS = new Map([
  ['int32', 'int32'],
  ['uint32', 'uint32'],
  ['float32', 'float'],
  ['float64', 'double'],
])

/**
 * Matches the valibot actions that change a value's type, such as `transform` and `to_number`.
 * Unless `overrideAction` corrects it, valibot's JSON Schema gives their output the type of their
 * input.
 */
const CHANGES_TYPE =
  /transform$|^(?:parse|stringify|find|map|reduce)_|^to_(bigint|boolean|date|number|string)$/

/**
 * Passed when the description is for the OpenAPI document or an HTML form, rather than for
 * converting a request's input.
 */
interface DocsOptions {
  readonly side: Side
  /** Receives the options for the library's JSON Schema converter, and returns those to use. */
  readonly adjust?: (options: JsonSchema) => object
}

/**
 * Builds the extended JSON Schema of the values that a schema accepts, or of those that it returns
 * if `forDocs.side` is `'output'`. Returns `undefined` if the schema's library can't convert it.
 */
export function descriptionOf(schema: Schema, forDocs?: DocsOptions): Description | undefined {
  const { side = 'input', adjust = (options: JsonSchema) => options } = forDocs ?? {}
  const preprocessors: Schema[] = []
  let hasNonJson = false

  /** Looks a type's name up in `SPECIAL_TYPES`. For a literal, `values` are the allowed values. */
  function specialTypeOf(name: string | undefined, values?: unknown[]): JsonSchema | undefined {
    const isBigint = values?.every((value) => typeof value === 'bigint')
    const found = SPECIAL_TYPES.get(isBigint ? 'bigint' : (name?.toLowerCase() ?? ''))
    hasNonJson ||= found?.type === 'date' || found?.type === 'bigint'
    return isBigint ? { ...found, const: undefined, enum: values!.map(String) } : found
  }

  const hooks: Record<string, JsonSchema> = {
    zod: {
      override({ zodSchema, jsonSchema }: JsonSchema) {
        const { def } = zodSchema._zod
        const checks: JsonSchema[] = [zodSchema, ...(def.checks ?? [])]
        Object.assign(jsonSchema, specialTypeOf(classOfZod(zodSchema) ?? def.type, def.values))
        if (jsonSchema.pattern) jsonSchema.flags ??= checks.map(patternOfZod).find(Boolean)?.flags
        if (NUMBER_FORMATS.has(def.format)) jsonSchema.format ??= NUMBER_FORMATS.get(def.format)
        if (def.in?._zod.def.type === 'transform')
          jsonSchema.preprocess = preprocessors.push(zodSchema) - 1
        if (def.coerce) jsonSchema.coerces = true
        // zod writes `readOnly` for `.readonly()`, which only freezes the parsed value. Remove it,
        // because in OpenAPI it would mean that clients must not send the property.
        if (def.type === 'readonly') delete jsonSchema.readOnly
        // `isDefaultFresh` calls the user's default function, so use it only for the OpenAPI
        // document or a form, and not when the description is for converting a request's input.
        if (forDocs && def.type === 'default' && isDefaultFresh(def))
          jsonSchema.hasFreshDefault = true
        if (side === 'output') {
          if (def.element?._zod.optout) jsonSchema.items &&= orAbsent(jsonSchema.items)
          if (def.valueType?._zod.optout) delete jsonSchema.required
          // The options of a `z.xor` may differ only in which extra properties they reject. The
          // OpenAPI document drops `additionalProperties: false` from responses, so a value could
          // then match several options. `oneOf` forbids that, so use `anyOf` instead.
          if (jsonSchema.oneOf && !def.discriminator && def.options)
            Object.assign(jsonSchema, { anyOf: jsonSchema.oneOf, oneOf: undefined })
        }
        // zod would throw when it serializes a bigint default as JSON.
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
        return specialTypeOf(instanceOf?.name ?? type, [literal])
      },
      overrideAction({ valibotAction: { type, requirement }, jsonSchema }: JsonSchema) {
        const change = side === 'output' && CHANGES_TYPE.exec(type)
        if (change) return change[1] ? { type: change[1] } : {}
        if (jsonSchema.type === 'file')
          return { ...jsonSchema, ...fileKeywordsOf(type, requirement) }
        if (!(requirement instanceof RegExp)) return undefined
        // `v.isoTime()` and `v.isoDateTime()` accept no seconds, but the `time` and `date-time`
        // formats that valibot assigns to them require seconds. Keep only the pattern.
        const format = /^iso_(?:date_)?time$/.test(type) ? undefined : jsonSchema.format
        return { ...jsonSchema, format, pattern: requirement.source, flags: requirement.flags }
      },
    },
    arktype: {
      fallback({ code, base, domain, proto, unit, pattern, flags }: JsonSchema) {
        if (code === 'patternFlags') return { ...base, pattern, flags }
        const ofUnit = code === 'unit' ? (unit?.constructor.name ?? 'undefined') : code
        const found = specialTypeOf(domain ?? proto?.name ?? ofUnit, [unit])
        return found ? { ...base, ...found } : base
      },
    },
  }
  const root = jsonSchemaOf(schema, side, adjust(hooks[schema['~standard'].vendor] ?? {}))
  return root && { root, preprocessors, hasNonJson }
}

/** Converts valibot's `maxSize` or `mimeType` action to the keywords that zod uses for a file. */
function fileKeywordsOf(action: string, requirement: any): JsonSchema | undefined {
  if (action === 'max_size') return { maxLength: requirement }
  if (action !== 'mime_type') return undefined
  const types = requirement.map((contentMediaType: string) => ({ contentMediaType }))
  return types.length === 1 ? types[0] : { anyOf: types }
}

function orAbsent(schema: JsonSchema): JsonSchema {
  return { anyOf: [schema, SPECIAL_TYPES.get('undefined')] }
}

/**
 * The class name of a `z.instanceof` schema. `.refine()` and `.describe()` return a copy that lacks
 * the class, so look for it in the `parent` that the copy was made from.
 */
function classOfZod({ _zod: { bag, def, parent } }: JsonSchema): string | undefined {
  return bag.Class?.name ?? (def.type === 'custom' && parent ? classOfZod(parent) : undefined)
}

function patternOfZod(check: JsonSchema): RegExp | undefined {
  return check._zod.def.pattern
}

/**
 * Whether a zod default is a function that returns a new value on each call. zod exposes only a
 * getter, so read it twice and compare.
 */
function isDefaultFresh(def: JsonSchema): boolean {
  const [one, other] = [def.defaultValue, def.defaultValue]
  return one instanceof Date ? one !== other : !isDeepStrictEqual(one, other)
}
