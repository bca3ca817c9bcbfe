import { toJson } from '../formats/json.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema } from '../schema/json-schema.js'

export function distinct<Value>(values: Value[]): Value[] {
  return [...new Map(values.map((value) => [toJson(value), value])).values()]
}

/** The union of some schemas, without duplicates. It is `{}` if any of them allows every value. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  const all = distinct(schemas)
  if (all.some((schema) => toJson(schema) === '{}')) return {}
  return all.length === 1 ? schemas[0]! : { anyOf: all }
}

/** Builds an OpenAPI `content` map, merging the schemas and encodings of repeated media types. */
export function mergeContent(pairs: [type: string, media: Json][]): Json {
  const types = [...new Set(pairs.map(([type]) => type))]
  const entries = types.map((type) => {
    const all = pairs.filter(([other]) => other === type).map(([, media]) => media)
    const schemaAt = (key: string): JsonSchema | undefined =>
      all.some((media) => media[key]) ? anyOf(all.map((media) => media[key] ?? {})) : undefined
    const encodings = all.flatMap(({ encoding }) => encoding ?? []).reverse()
    const encoding = encodings.length > 0 ? Object.assign({}, ...encodings) : undefined
    return [type, { schema: schemaAt('schema'), itemSchema: schemaAt('itemSchema'), encoding }]
  })
  return Object.fromEntries(entries)
}
