import { Checker } from '../input/checker.js'
import { sortOfBody } from '../input/parsers.js'
import { parseMediaType } from '../negotiate/media-type.js'
import type { Json } from '../router/notes.js'
import { alternativesOf, type JsonSchema } from '../schema/json-schema.js'
import { mergeContent } from './merge.js'
import type { Scope, Variant } from './variant.js'

/** What a client can act on, in place of the ranges that our shorthands stand for. */
const CONCRETE = new Map([
  ['multipart/*', 'multipart/form-data'],
  ['*/*+json', 'application/*+json'],
  ['*/*+xml', 'application/*+xml'],
])

export function requestBodyOf(variants: Variant[], scope: Scope): Json | undefined {
  const pairs = variants.flatMap((variant) =>
    typesOf(variant).map((type): [string, Json] => [
      type,
      { schema: schemaOf(variant, type, scope) },
    ]),
  )
  if (pairs.length === 0) return undefined
  return { required: variants.every(needsBody), content: mergeContent(pairs) }
}

function typesOf({ layer, mounts, options }: Variant): string[] {
  const own = layer.consumes?.types ?? (options.body && ['application/json'])
  const types = own ?? mounts.findLast((mount) => mount.consumes)?.consumes!.types ?? []
  return types.map((type) => CONCRETE.get(type) ?? type)
}

function schemaOf({ options }: Variant, type: string, { components, hint }: Scope): JsonSchema {
  const sort = sortOfBody(parseMediaType(type)!)
  if (sort === 'binary' && type !== '*/*') return { type: 'string', format: 'binary' }
  const schema = components.describe(options.body, 'input', `${hint}Body`)
  return sort === 'json' || sort === 'urlencoded' ? withoutFiles(schema, components.root) : schema
}

/** Only a multipart form can carry an upload. */
function withoutFiles(schema: JsonSchema, root: JsonSchema): JsonSchema {
  const [object, ...others] = alternativesOf(schema, root)
  if (!object?.properties || others.length > 0) return schema
  const isFile = (part: unknown): boolean =>
    alternativesOf(part, root).some(
      (one) => one.format === 'binary' || one.items?.format === 'binary',
    )
  const fields = Object.entries(object.properties)
  const kept = fields.filter(([name, part]) => object.required?.includes(name) || !isFile(part))
  return kept.length === fields.length
    ? schema
    : { ...object, properties: Object.fromEntries(kept) }
}

function needsBody({ layer: { consumes }, mounts, options }: Variant): boolean {
  if (consumes || mounts.some((mount) => mount.consumes)) return true
  if (options.body === undefined || options.body === true) return false
  // No JSON Schema says whether a value may be missing altogether, so this asks the schema.
  try {
    const result = new Checker(options.body, 'body', '').check(undefined)
    if (!(result instanceof Promise)) return result.issues !== undefined
    result.catch(() => {})
  } catch {
    // A schema that throws doesn't take it.
  }
  return true
}
