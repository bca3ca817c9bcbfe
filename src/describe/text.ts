// Describes values that are sent as the text of one path parameter, query parameter or form field.
import { alternativeOf } from '../input/convert/alternative.js'
import type { JsonSchema } from '../schema/json-schema.js'
import {
  alternativesByType,
  isAnySchema,
  isArraySchema,
  isNullSchema,
  isObjectSchema,
  propertySchemasOf,
} from './alternatives.js'
import { isFile, withoutFiles } from './files.js'
import type { SchemaSource } from './sources.js'

export type FieldLocation = 'path' | 'query' | 'urlencoded' | 'multipart'

/**
 * Narrows a scalar's JSON Schema to the values that a field can carry, or returns `undefined` if
 * there are none. For example, a field can't carry `null`: no OpenAPI `style` serializes it, and
 * clients leave the field out of the request. `keepsBlank` is whether the router reads an empty
 * field as `''`, rather than as absent or `null`.
 */
export function scalarAsText(
  one: JsonSchema,
  location: FieldLocation,
  keepsBlank: boolean,
): JsonSchema | undefined {
  if (isNullSchema(one) || one.isBytes) return undefined
  if (isFile(one)) return location === 'multipart' ? one : undefined
  // If a field's schema has no type, the router leaves its value as a string, so describe it as
  // one. A multipart body is the exception, since there such a schema may be a custom validator for
  // a file.
  if (isAnySchema(one) && location !== 'multipart') one = { ...one, type: 'string' }
  return keepsBlank || !acceptsString(one, '') ? one : { ...one, minLength: 1 }
}

function acceptsString(one: JsonSchema, text: string): boolean {
  const { types, accepts } = alternativeOf(one)
  return types.includes('string') && accepts(text)
}

/**
 * Describes an object or array as a string that contains JSON. OpenAPI's `content` field for
 * parameters would say the same, but it isn't used: some client generators fail on it, and others
 * send each property as its own field.
 */
export function asJsonText(schema: JsonSchema, source: SchemaSource): JsonSchema | undefined {
  const contentSchema = withoutFiles(schema, source)
  if (!contentSchema) return undefined
  let sketch = sketchOf(contentSchema, source, 1)
  for (let depth = 2; depth <= SKETCH_DEPTH && sketch.length <= SKETCH_LENGTH; depth++) {
    const deeper = sketchOf(contentSchema, source, depth)
    if (deeper.length > SKETCH_LENGTH) break
    sketch = deeper
  }
  const hint = `As JSON: \`${sketch}\``
  const description = schema.description ? `${schema.description}\n\n${hint}` : hint
  return { type: 'string', description, contentMediaType: 'application/json', contentSchema }
}

const SKETCH_DEPTH = 3
const SKETCH_LENGTH = 300

/**
 * A short outline of a JSON Schema, such as `{"year": integer}`. It is added to the field's
 * `description`, because Swagger UI and client generators don't show `contentSchema`.
 */
function sketchOf(schema: unknown, source: SchemaSource, depth: number): string {
  const inner = (part: unknown): string => sketchOf(part, source, depth - 1)
  const sketches = alternativesByType(schema, source).map((one) => {
    if (one.const !== undefined) return JSON.stringify(one.const)
    if (!isArraySchema(one) && !isObjectSchema(one)) return one.type ?? '…'
    if (depth === 0) return isArraySchema(one) ? '[…]' : '{…}'
    if (isArraySchema(one)) return `[${(one.prefixItems ?? [one.items]).map(inner).join(', ')}]`
    const entries = propertySchemasOf(one).map(
      ([name, part]) => `${JSON.stringify(name)}: ${inner(part)}`,
    )
    return `{${entries.join(', ') || `"…": ${inner(one.additionalProperties)}`}}`
  })
  return [...new Set(sketches)].join(' | ')
}
