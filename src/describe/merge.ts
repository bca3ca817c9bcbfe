import type { Json } from '../router/notes.js'
import type { JsonSchema } from '../schema/json-schema.js'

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
