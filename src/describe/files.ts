// Only a part of a multipart form can be a file, so JSON carries what is left of a schema without them.
import { typesOf } from '../input/convert/alternative.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { escapeKey } from '../schema/pointer.js'
import { isList, isNull, membersOf, narrow, withMembers } from './choices.js'
import { definitionAt, mapParts, targetOf } from './keywords.js'
import type { Source, Written } from './sources.js'

export function isFile(schema: JsonSchema): boolean {
  return typesOf(schema).includes('file')
}

export function isBinary(schema: JsonSchema): boolean {
  return isFile(schema) || schema.isBytes === true
}

/** Whether a file or bytes may be anywhere in a value. */
export function holdsFile(schema: JsonSchema, source: Source): boolean {
  const { hasFile, keys } = survey(schema, source)
  return hasFile || keys.some((key) => holdersIn(source).has(key))
}

/** The values that have no file. There is no schema where each needs one. */
export function withoutFiles(schema: JsonSchema, source: Source): JsonSchema | undefined {
  if (!holdsFile(schema, source)) return schema
  if (isBinary(schema)) return undefined
  const rest = mapParts(schema, (part) => withoutFiles(part, source))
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

/** A body in which each field that needs a file is `null` or an empty list, if it may be. */
export function withEmptyUploads({ schema, source }: Written): JsonSchema {
  function emptied(one: JsonSchema): JsonSchema | undefined {
    if (isList(one) && !one.minItems) return { type: 'array', items: {}, maxItems: 0 }
    return isNull(one) ? one : undefined
  }
  const changed = narrow(schema, source, (object) => {
    const members = membersOf(object).map(([name, part]): [string, JsonSchema] => [
      name,
      withoutFiles(part, source) ?? narrow(part, source, emptied) ?? part,
    ])
    return withMembers(object, members, object.additionalProperties)
  })
  return changed ?? schema
}

const NOTHING = { not: {} }

/** Adds a second definition to the source, beside the one that has files. */
function referenceWithoutFiles(reference: string, source: Source): string | undefined {
  const { root } = source
  const [key] = targetOf(reference, root) ?? []
  if (key === undefined || !holdersIn(source).has(key)) return reference
  const name = `${key}WithoutFiles`
  if (!(name in root.$defs)) {
    // It may refer back to itself.
    root.$defs[name] = {}
    root.$defs[name] = withoutFiles(definitionAt(key, root), source) ?? NOTHING
  }
  return root.$defs[name] === NOTHING ? undefined : `#/$defs/${escapeKey(name)}`
}

const holders = new WeakMap<Source, Set<string>>()

/** The keys of the definitions that hold a file, or lead to one that does. */
function holdersIn(source: Source): Set<string> {
  if (holders.has(source)) return holders.get(source)!
  const found = new Set<string>()
  const referrers = new Map<string, string[]>()
  for (const key of ['', ...Object.keys(source.root.$defs)]) {
    const { hasFile, keys } = survey(definitionAt(key, source.root), source)
    if (hasFile) found.add(key)
    for (const part of keys) {
      if (referrers.has(part)) referrers.get(part)!.push(key)
      else referrers.set(part, [key])
    }
  }
  // A set's iterator also visits what is added on the way.
  for (const key of found) for (const referrer of referrers.get(key) ?? []) found.add(referrer)
  holders.set(source, found)
  return found
}

/** What a schema has in itself: files, and the keys of the definitions that it refers to. */
function survey(schema: JsonSchema, { root }: Source): { hasFile: boolean; keys: string[] } {
  const found = { hasFile: false, keys: [] as string[] }
  function visit(part: JsonSchema): void {
    found.hasFile ||= isBinary(part)
    const [key] = (part.$ref && targetOf(part.$ref, root)) || []
    if (key !== undefined) found.keys.push(key)
    mapParts(part, visit)
  }
  visit(schema)
  return found
}
