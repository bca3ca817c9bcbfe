import { nameOf } from '../negotiate/names.js'
import type { Json } from '../router/notes.js'
import { objectsIn, type JsonSchema } from '../schema/json-schema.js'
import { anyOf } from './merge.js'
import type { Scope, Variant } from './variant.js'

const TEXT = { type: 'string' }

export function parametersOf(variants: Variant[], names: string[], scope: Scope): Json[] {
  const query = queryOf(variants, scope)
  const format = formatOf(variants).filter(({ name }) => !query.some((own) => own.name === name))
  return [...pathOf(variants, names, scope), ...query, ...format, ...languageOf(variants)]
}

/** The objects that one of a route's schemas takes. */
function objectsOf(
  { options }: Variant,
  place: 'params' | 'query',
  { components, hint }: Scope,
): JsonSchema[] {
  const schema = components.describe(
    options[place],
    'input',
    hint + (place === 'query' ? 'Query' : 'Params'),
  )
  return objectsIn(schema, components.root)
}

/** Whether a route's `params` schema lets it match a path that leaves out an optional group. */
export function canMatch(variant: Variant, scope: Scope): boolean {
  const { template, layer } = variant
  const isGiven = (name: string): boolean => template.slots.some((slot) => slot.name === name)
  return (
    layer.settings.mergeParams ||
    objectsOf(variant, 'params', scope).some(({ required = [] }) => required.every(isGiven))
  )
}

function pathOf(variants: Variant[], names: string[], scope: Scope): Json[] {
  return names.map((name, i) => {
    const isWildcard = variants.some(({ template }) => template.slots[i]!.isWildcard)
    if (isWildcard)
      return { name, in: 'path', required: true, description: 'One or more segments', schema: TEXT }
    const schemas = variants.flatMap((variant) => {
      const slot = variant.template.slots[i]!
      const objects = slot.isVisible ? objectsOf(variant, 'params', scope) : [{}]
      return objects.map((object) => propertyOf(object, slot.name) ?? TEXT)
    })
    return parameter(name, 'path', true, schemas)
  })
}

function queryOf(variants: Variant[], scope: Scope): Json[] {
  const objects = variants.flatMap((variant) => objectsOf(variant, 'query', scope))
  const names = [...new Set(objects.flatMap(({ properties = {} }) => Object.keys(properties)))]
  if (names.length === 0 && variants.some(({ options }) => options.query)) {
    // OpenAPI's way to say "any fields".
    const schema = {
      type: 'object',
      additionalProperties: objects[0]!.additionalProperties ?? true,
    }
    return [{ name: 'query', in: 'query', style: 'form', explode: true, schema }]
  }
  return names.map((name) => {
    const isRequired = objects.every(({ required }) => required?.includes(name))
    return parameter(
      name,
      'query',
      isRequired,
      objects.flatMap((object) => propertyOf(object, name) ?? []),
    )
  })
}

function formatOf(variants: Variant[]): Json[] {
  const name = variants[0]!.layer.settings.formatParam
  const types = variants.flatMap(({ offer, layer }) => (offer ?? layer.settings.types).types)
  const formats = [...new Set(types.filter((type) => !type.isRange).map(nameOf))]
  if (name === undefined || formats.length < 2) return []
  return [
    { name, in: 'query', description: 'Stands in for Accept', schema: { ...TEXT, enum: formats } },
  ]
}

function languageOf(variants: Variant[]): Json[] {
  const languages = [...new Set(variants.flatMap(({ layer }) => layer.settings.languages ?? []))]
  if (languages.length === 0) return []
  const description = `Chooses among ${languages.join(', ')}`
  return [{ name: 'Accept-Language', in: 'header', description, schema: TEXT }]
}

function parameter(name: string, place: string, isRequired: boolean, schemas: JsonSchema[]): Json {
  const schema = anyOf(schemas)
  return {
    name,
    in: place,
    required: isRequired || undefined,
    description: schema.description,
    schema,
  }
}

function propertyOf({ properties = {} }: JsonSchema, name: string): JsonSchema | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined
}
