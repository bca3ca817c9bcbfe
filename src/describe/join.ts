// Combines many zod or arktype schemas into one, using the library's internals, so that the library
// can convert them all to JSON Schema in a single call.
import type { JsonSchema } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'

/**
 * Returns a zod union or an arktype tuple whose first entries are `schemas`, in order. Returns
 * `undefined` for any other library, or if combining them throws.
 */
export function joinSchemas(schemas: Schema[]): Schema | undefined {
  const first: JsonSchema = schemas[0]!
  const { vendor } = first['~standard']
  try {
    if (vendor === 'arktype') return first.$.type(schemas)
    if (vendor !== 'zod') return undefined
    // The caller needs one `anyOf` entry for each of `schemas`, but zod collapses a union of
    // primitives into a single JSON Schema with no `anyOf`. Adding an array to the union prevents
    // that.
    const union = first.or(first).clone({ type: 'union', options: [...schemas, first.array()] })
    const write = union._zod.processJSONSchema
    union._zod.processJSONSchema = (context: JsonSchema, ...rest: unknown[]) =>
      write(context.io === 'input' ? withoutTransformSearch(context) : context, ...rest)
    return union
  } catch {
    return undefined
  }
}

/**
 * Wraps the context object of zod's JSON Schema conversion, to speed the conversion up. After
 * converting each subschema with `io: 'input'`, zod searches everything reachable from it for a
 * transform. If it finds one, it drops the subschema's default and examples. The searches take
 * quadratic time when schemas refer to each other. So when a subschema has no default or examples
 * to drop, the wrapper reports `io: 'output'`, which makes zod skip the search. It goes back to
 * reporting `'input'` the next time zod reads `context.seen`.
 */
function withoutTransformSearch(context: JsonSchema): JsonSchema {
  let isFinished = false
  function metadataOf(schema: JsonSchema): unknown {
    const metadata = context.metadataRegistry.get(schema)
    const { schema: written = {}, ref } = context.seen.get(schema) ?? {}
    // A default of `[]` needn't be dropped: transforming the items leaves it unchanged.
    const isEmptyArray =
      schema._zod.def.innerType?._zod.def.type === 'array' && written.default?.length === 0
    const keywords = Object.keys({ ...(!isEmptyArray && written), ...metadata })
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
