// What JSON Schema can't say, asked of each library in its own way. The answers are written into
// the JSON Schema as the types `date`, `bigint` and `file`, and the keywords `flags`,
// `coerces` and `preprocess`.
import { jsonSchemaOf, type JsonSchema } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/standard.js'

export interface Description {
  readonly root: JsonSchema
  /** zod's schemas that run a function before their check. `preprocess` is an index of this list. */
  readonly preprocessors: readonly Schema[]
  /** Whether it has a date or a bigint anywhere, which JSON can only spell. */
  readonly hasNonJson: boolean
}

/** By the name of a library's type or of a class, in lower case. */
const TYPES = new Map<string, JsonSchema>([
  ['date', { type: 'date' }],
  ['bigint', { type: 'bigint' }],
  ['file', { type: 'file' }],
  ['blob', { type: 'file' }],
  // No request can carry these.
  ['undefined', { not: {} }],
  ['void', { not: {} }],
  ['nan', { not: {} }],
])

/** What a schema takes, if it gives a JSON Schema. */
export function descriptionOf(schema: Schema): Description | undefined {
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
        const { def, bag } = zodSchema._zod
        const checks: JsonSchema[] = [zodSchema, ...(def.checks ?? [])]
        Object.assign(jsonSchema, typed(bag.Class?.name ?? def.type, def.values))
        if (jsonSchema.pattern) jsonSchema.flags ??= checks.map(patternOfZod).find(Boolean)?.flags
        if (def.in?._zod.def.type === 'transform')
          jsonSchema.preprocess = preprocessors.push(zodSchema) - 1
        if (def.coerce) jsonSchema.coerces = true
        // zod would fail to write it.
        if (typeof jsonSchema.default === 'bigint') jsonSchema.default = String(jsonSchema.default)
      },
    },
    valibot: {
      overrideSchema: ({ valibotSchema: { type, class: instanceOf, literal } }: JsonSchema) =>
        typed(instanceOf?.name ?? type, [literal]),
      overrideAction: ({ valibotAction: { requirement }, jsonSchema }: JsonSchema) =>
        requirement instanceof RegExp
          ? { ...jsonSchema, pattern: requirement.source, flags: requirement.flags }
          : undefined,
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
  const root = jsonSchemaOf(schema, 'input', hooks[schema['~standard'].vendor])
  return root && { root, preprocessors, hasNonJson }
}

function patternOfZod(check: JsonSchema): RegExp | undefined {
  return check._zod.def.pattern
}
