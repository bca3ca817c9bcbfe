import type { JsonSchema } from '../schema/json-schema.js'

export type Json = Record<string, any>

/** Lays a user's members over ours. Objects merge, and so do parameters, by their names. */
export function mergeOver(base: Json, overrides: Json): Json {
  const merged = new Map(Object.entries(base))
  for (const [key, value] of Object.entries(overrides)) {
    const present = merged.get(key)
    if (value === undefined) continue
    if (key === 'parameters' && Array.isArray(present) && Array.isArray(value)) {
      merged.set(key, mergeParameters(present, value))
    } else {
      // A reference or a schema stands whole.
      const merges = isObject(present) && isObject(value) && key !== 'schema' && !('$ref' in value)
      merged.set(key, merges ? mergeOver(present, value) : value)
    }
  }
  return Object.fromEntries(merged)
}

function mergeParameters(ours: Json[], theirs: Json[]): Json[] {
  const twinIn = (list: Json[], { name, in: place }: Json): Json | undefined =>
    list.find((other) => other.name === name && other.in === place)
  const merged = ours.map((one) => mergeOver(one, twinIn(theirs, one) ?? {}))
  return [...merged, ...theirs.filter((one) => !twinIn(ours, one))]
}

/** A schema that takes what any of these does. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  const distinct = new Map(schemas.map((schema) => [JSON.stringify(schema), schema]))
  if (distinct.has('{}')) return {}
  return distinct.size === 1 ? schemas[0]! : { anyOf: [...distinct.values()] }
}

/** One `content` from several variants' media types. */
export function mergeContent(pairs: [type: string, media: Json][]): Json {
  const types = [...new Set(pairs.map(([type]) => type))]
  const entries = types.map((type) => {
    const all = pairs.filter(([other]) => other === type).map(([, media]) => media)
    const keys = [...new Set(all.flatMap(Object.keys))]
    return [
      type,
      Object.fromEntries(keys.map((key) => [key, anyOf(all.map((media) => media[key] ?? {}))])),
    ]
  })
  return Object.fromEntries(entries)
}

function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}
