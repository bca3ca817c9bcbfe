// Values as the text of one field.
import { alternativeOf } from '../input/convert/alternative.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { choicesOf, isAnything, isList, isNull, isObject, membersOf } from './choices.js'
import { isFile, withoutFiles } from './files.js'
import type { Source } from './sources.js'

export type Carrier = 'path' | 'query' | 'urlencoded' | 'multipart'

/**
 * What text can carry of a single value. No style spells `null`, and clients leave it out. `keepsBlank` is
 * whether empty text arrives as that.
 */
export function asText(
  one: JsonSchema,
  carrier: Carrier,
  keepsBlank: boolean,
): JsonSchema | undefined {
  if (isNull(one) || one.isBytes) return undefined
  if (isFile(one)) return carrier === 'multipart' ? one : undefined
  // Nothing steers its conversion. In a multipart form it may be a check of a file.
  if (isAnything(one) && carrier !== 'multipart') one = { ...one, type: 'string' }
  return keepsBlank || !takesText(one, '') ? one : { ...one, minLength: 1 }
}

function takesText(one: JsonSchema, text: string): boolean {
  const { types, takes } = alternativeOf(one)
  return types.includes('string') && takes(text)
}

/**
 * An object or a list as a string of JSON. A parameter's `content` would say the same, but some
 * generators fail on that, and others send the members as fields of their own.
 */
export function asJsonText(schema: JsonSchema, source: Source): JsonSchema | undefined {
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

/** Swagger UI and generators show nothing of `contentSchema`. */
function sketchOf(schema: unknown, source: Source, depth: number): string {
  const inner = (part: unknown): string => sketchOf(part, source, depth - 1)
  const sketches = choicesOf(schema, source).map((one) => {
    if (one.const !== undefined) return JSON.stringify(one.const)
    if (!isList(one) && !isObject(one)) return one.type ?? '…'
    if (depth === 0) return isList(one) ? '[…]' : '{…}'
    if (isList(one)) return `[${(one.prefixItems ?? [one.items]).map(inner).join(', ')}]`
    const members = membersOf(one).map(([name, part]) => `${JSON.stringify(name)}: ${inner(part)}`)
    return `{${members.join(', ') || `"…": ${inner(one.additionalProperties)}`}}`
  })
  return [...new Set(sketches)].join(' | ')
}
