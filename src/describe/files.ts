// Finds the parts of a JSON Schema that describe file uploads, and removes them. Only a multipart
// body can carry a file, so a JSON body is described by the rest of the schema. In this file, a
// definition is an entry of `source.root.$defs`, which is where a schema's `$ref`s point.
import { typesOf } from '../input/convert/alternative.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { escapeKey } from '../schema/pointer.js'
import {
  isArraySchema,
  isNullSchema,
  propertySchemasOf,
  narrowSchema,
  withPropertySchemas,
} from './alternatives.js'
import { definitionAt, mapSubschemas, refTargetOf } from './keywords.js'
import type { SchemaSource, SourcedSchema } from './sources.js'

export function isFile(schema: JsonSchema): boolean {
  return typesOf(schema).includes('file')
}

export function isBinary(schema: JsonSchema): boolean {
  return isFile(schema) || schema.isBytes === true
}

/** Whether a schema allows a file or bytes at any depth, following `$ref`s. */
export function containsFile(schema: JsonSchema, source: SchemaSource): boolean {
  const { hasFile, keys } = scanForFiles(schema, source)
  return hasFile || keys.some((key) => fileDefinitionsIn(source).has(key))
}

/**
 * Narrows a schema to the values that contain no file. Returns `undefined` if a file is required.
 */
export function withoutFiles(schema: JsonSchema, source: SchemaSource): JsonSchema | undefined {
  if (!containsFile(schema, source)) return schema
  if (isBinary(schema)) return undefined
  const rest = mapSubschemas(schema, (part) => withoutFiles(part, source))
  if (rest.$ref) rest.$ref = referenceWithoutFiles(rest.$ref, source)

  const lacks = (keyword: string): boolean =>
    keyword in rest && [rest[keyword]].flat().includes(undefined)
  if (['$ref', 'allOf', 'items', 'prefixItems'].some(lacks)) return undefined
  if (lacks('additionalProperties')) {
    if (!rest.properties) return undefined
    rest.additionalProperties = false
  }
  for (const union of ['anyOf', 'oneOf'].filter(lacks)) {
    rest[union] = rest[union].filter(Boolean)
    if (rest[union].every(({ type }: JsonSchema) => type === 'null')) return undefined
  }
  for (const [name, part] of Object.entries(rest.properties ?? {})) {
    if (part !== undefined) continue
    if (rest.required?.includes(name)) return undefined
    delete rest.properties[name]
  }
  return rest
}

/**
 * Rewrites a body's schema for a request that uploads nothing. Each property that holds files is
 * narrowed to `null` or `[]`, if its schema allows either.
 */
export function withEmptyUploads({ schema, source }: SourcedSchema): JsonSchema {
  function emptied(one: JsonSchema): JsonSchema | undefined {
    if (isArraySchema(one) && !one.minItems) return { type: 'array', items: {}, maxItems: 0 }
    return isNullSchema(one) ? one : undefined
  }
  const changed = narrowSchema(schema, source, (object) => {
    const members = propertySchemasOf(object).map(([name, part]): [string, JsonSchema] => [
      name,
      withoutFiles(part, source) ?? narrowSchema(part, source, emptied) ?? part,
    ])
    return withPropertySchemas(object, members, object.additionalProperties)
  })
  return changed ?? schema
}

const NEVER_SCHEMA = { not: {} }

/**
 * Adds a copy of a definition, without its files, to `source.root.$defs`, and returns a `$ref` to
 * the copy. Returns `undefined` if the definition requires a file.
 */
function referenceWithoutFiles(reference: string, source: SchemaSource): string | undefined {
  const { root } = source
  const [key] = refTargetOf(reference, root) ?? []
  if (key === undefined || !fileDefinitionsIn(source).has(key)) return reference
  const name = `${key}WithoutFiles`
  if (!(name in root.$defs)) {
    // A placeholder stops the recursion if the definition refers to itself.
    root.$defs[name] = {}
    root.$defs[name] = withoutFiles(definitionAt(key, root), source) ?? NEVER_SCHEMA
  }
  return root.$defs[name] === NEVER_SCHEMA ? undefined : `#/$defs/${escapeKey(name)}`
}

const fileDefinitions = new WeakMap<SchemaSource, Set<string>>()

/** The `$defs` keys of the definitions that contain a file, directly or through `$ref`s. */
function fileDefinitionsIn(source: SchemaSource): Set<string> {
  if (fileDefinitions.has(source)) return fileDefinitions.get(source)!
  const found = new Set<string>()
  const referrers = new Map<string, string[]>()
  for (const key of ['', ...Object.keys(source.root.$defs)]) {
    const { hasFile, keys } = scanForFiles(definitionAt(key, source.root), source)
    if (hasFile) found.add(key)
    for (const part of keys) {
      if (referrers.has(part)) referrers.get(part)!.push(key)
      else referrers.set(part, [key])
    }
  }
  // A Set's iterator visits items added during the loop, so this finds indirect referrers too.
  for (const key of found) for (const referrer of referrers.get(key) ?? []) found.add(referrer)
  fileDefinitions.set(source, found)
  return found
}

/**
 * Reports whether a schema itself allows a file or bytes, and lists the `$defs` keys that its
 * `$ref`s point to. It doesn't follow those `$ref`s.
 */
function scanForFiles(
  schema: JsonSchema,
  { root }: SchemaSource,
): { hasFile: boolean; keys: string[] } {
  const found = { hasFile: false, keys: [] as string[] }
  function visit(part: JsonSchema): void {
    found.hasFile ||= isBinary(part)
    const [key] = (part.$ref && refTargetOf(part.$ref, root)) || []
    if (key !== undefined) found.keys.push(key)
    mapSubschemas(part, visit)
  }
  visit(schema)
  return found
}
