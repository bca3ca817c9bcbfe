// Finds the files in a JSON Schema, and removes them. Only a multipart body can carry a file, so a
// JSON body is described by what remains of the schema without its files.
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

/** Narrows a body's schema so that each file property is `null` or `[]`, where it allows that. */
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
 * Returns a `$ref` to a file-free copy of a definition, which it adds to the source's `$defs`.
 * Returns `undefined` if the definition requires a file.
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
 * Scans a schema without following `$ref`s: whether it has a file, and which `$defs` it refers to.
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
