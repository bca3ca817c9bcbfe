import { typeOf, typesOf } from '../input/convert/alternative.js'
import { alternativesOf, isPossible, type JsonSchema } from '../schema/json-schema.js'
import type { Source } from './sources.js'

export const TEXT = { type: 'string' }
export const BYTES = { type: 'string', format: 'binary' }

/** The plain schemas that a value may suit, each of one type where it says which. */
export function choicesOf(schema: unknown, { root }: Source): JsonSchema[] {
  return alternativesOf(schema, root).filter(isPossible).flatMap(byType)
}

function byType(schema: JsonSchema): JsonSchema[] {
  const types = new Set([schema.type ?? typesOf(schema)].flat())
  if (types.size === 1 && !Array.isArray(schema.type)) return [schema]
  return [...types].flatMap((type) => {
    const one = { ...schema, type }
    if (!schema.enum) return one
    const values = schema.enum.filter((value: unknown) => typesOf(one).includes(typeOf(value)))
    return values.length > 0 ? { ...one, enum: values } : []
  })
}

/** A schema with each choice changed or left out. It stays as it is, names and all, if they do. */
export function narrow(
  schema: JsonSchema,
  source: Source,
  change: (choice: JsonSchema) => JsonSchema | undefined,
): JsonSchema | undefined {
  const choices = choicesOf(schema, source)
  const changed = choices.map(change)
  const kept = changed.filter((one) => one !== undefined)
  if (kept.length === 0) return undefined
  if (changed.every((one, i) => one === choices[i])) return schema

  // A union's member that has a name keeps it.
  const { anyOf, oneOf, ...own } = schema
  const members = own.type || own.$ref ? undefined : (anyOf ?? oneOf)
  const all = members?.flatMap((one: JsonSchema) => narrow(one, source, change) ?? []) ?? kept
  const narrowed = all.length === 1 ? all[0] : { anyOf: all }
  const notes = members ? own : { description: all.length > 1 ? schema.description : undefined }
  return { ...notes, ...narrowed }
}

export const isObject = ({ type }: JsonSchema): boolean => type === 'object'
export const isList = ({ type }: JsonSchema): boolean => type === 'array'
export const isNull = (one: JsonSchema): boolean => typesOf(one).every((type) => type === 'null')
export const isAnything = (one: JsonSchema): boolean => typesOf(one).includes('any') && !one.isBytes

/** The members of an object. A record of listed keys has them only in `required`. */
export function membersOf(object: JsonSchema): [name: string, schema: JsonSchema][] {
  const { properties = {}, required = [], additionalProperties } = object
  return [...new Set<string>([...Object.keys(properties), ...required])].map((name) => [
    name,
    asObject(Object.hasOwn(properties, name) ? properties[name] : additionalProperties),
  ])
}

/** JSON Schema also has `true` for anything and `false` for nothing. */
export function asObject(schema: JsonSchema | boolean | undefined): JsonSchema {
  if (typeof schema === 'object') return schema
  return schema === false ? { not: {} } : {}
}

/** An object with other members. It stays as it is, and so keeps its name, if they are its own. */
export function withMembers(
  object: JsonSchema,
  members: [name: string, schema: JsonSchema][],
  additionalProperties: JsonSchema | boolean | undefined,
): JsonSchema {
  const own = membersOf(object)
  const isSame =
    additionalProperties === object.additionalProperties &&
    members.length === own.length &&
    members.every(([name, schema], i) => name === own[i]![0] && schema === own[i]![1])
  return isSame
    ? object
    : { ...object, properties: Object.fromEntries(members), additionalProperties }
}
