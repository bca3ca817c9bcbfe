// Makes one schema of many, by the workings of their library, so that it can write them in one run.
import type { JsonSchema } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'

/** A union or a tuple that has these as its first parts, where their library can make one. */
export function join(schemas: Schema[]): Schema | undefined {
  const first: JsonSchema = schemas[0]!
  const { vendor } = first['~standard']
  try {
    if (vendor === 'arktype') return first.$.type(schemas)
    if (vendor !== 'zod') return undefined
    // The list keeps zod from writing a union of bare types as one schema.
    const union = first.or(first).clone({ type: 'union', options: [...schemas, first.array()] })
    const write = union._zod.processJSONSchema
    union._zod.processJSONSchema = (context: JsonSchema, ...rest: unknown[]) =>
      write(context.io === 'input' ? withoutSearches(context) : context, ...rest)
    return union
  } catch {
    return undefined
  }
}

/**
 * Once zod has written a part of an input, it searches all that the part leads to for a transform, in
 * order to drop the part's default and examples. Among linked models that takes quadratic time. So
 * where there are none to drop, this context says `output` from then until zod goes on to another part.
 */
function withoutSearches(context: JsonSchema): JsonSchema {
  let isFinished = false
  function metadataOf(schema: JsonSchema): unknown {
    const metadata = context.metadataRegistry.get(schema)
    const { schema: written = {}, ref } = context.seen.get(schema) ?? {}
    // An empty list is the same before a transform of its items and after it.
    const isEmptyList =
      schema._zod.def.innerType?._zod.def.type === 'array' && written.default?.length === 0
    const keywords = Object.keys({ ...(!isEmptyList && written), ...metadata })
    const isWritten = Boolean(ref) || Object.keys(written).length > 0
    isFinished = isWritten && !keywords.some((keyword) => /fault$|^examples$/.test(keyword))
    return metadata
  }
  return Object.create(context, {
    io: { get: () => (isFinished ? 'output' : 'input') },
    metadataRegistry: { value: { get: metadataOf } },
    seen: {
      get() {
        isFinished = false
        return context.seen
      },
    },
  })
}
