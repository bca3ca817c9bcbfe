import type { Json } from '../router/notes.js'
import type { JsonSchema } from '../schema/json-schema.js'

export function distinct<Value>(values: Value[]): Value[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()]
}

/** A schema that takes what any of these does. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  const all = distinct(schemas)
  if (all.some((schema) => JSON.stringify(schema) === '{}')) return {}
  return all.length === 1 ? schemas[0]! : { anyOf: all }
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
