import { shapeOf } from '../input/convert/shape.js'
import { missingParams } from '../input/url.js'
import { nameOf } from '../negotiate/names.js'
import type { Json } from '../options/openapi.js'
import type { SharedOptions } from '../options/types.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { choicesOf, isObject, membersOf, TEXT } from './choices.js'
import { fieldsOf, type Field } from './fields.js'
import { offeredTypesOf } from './media-types.js'
import { anyOf } from './merge.js'
import type { Sources, Written } from './sources.js'
import { othersOf, segmentOf, type Place } from './spelling.js'
import type { Scope, Variant } from './variant.js'

export function parametersOf(variants: Variant[], names: string[], scope: Scope): Json[] {
  const query = queryOf(variants, scope)
  const format = formatOf(variants).filter(({ name }) => !query.some((own) => own.name === name))
  return [...pathOf(variants, names, scope), ...query, ...format, ...languageOf(variants)]
}

/** Whether a route's `params` schema lets it match a path, which may leave out an optional group. */
export function canMatch({ template, layer, options }: Variant, input: Sources): boolean {
  if (!options.params || layer.settings.mergeParams) return true
  const { schema, source } = input.of(options.params)
  const names = template.slots.filter(({ isVisible }) => isVisible).map(({ name }) => name)
  return missingParams(options.params, shapeOf(source, schema), names).length === 0
}

/** Whether a query can carry what the route needs of it. */
export function canGetQuery({ options }: Variant, input: Sources): boolean {
  const { schema, source } = input.of(options.query)
  const objects = choicesOf(schema, source).filter(isObject)
  return objects.length === 0 || objects.some((one) => fieldsOf(one, { carrier: 'query', source }))
}

/** The objects that a schema takes. One with none counts as an object of unknown fields. */
function objectsIn(written: Written, { components }: Scope, hint: string): JsonSchema[] {
  // A named schema is a component, though parameters show only its fields.
  components.adopt(written, hint)
  const objects = choicesOf(written.schema, written.source).filter(isObject)
  return objects.length > 0 ? objects : [{ additionalProperties: true }]
}

function pathOf(variants: Variant[], names: string[], scope: Scope): Json[] {
  const hint = `${scope.hint}Params`
  return names.map((name, i) => {
    const schemas = variants.flatMap(({ template, options }) => {
      const slot = template.slots[i]!
      const { schema, source } = scope.input.of(slot.isVisible ? options.params : undefined)
      return objectsIn({ schema, source }, scope, hint).map((object) => {
        const [, member] = membersOf(object).find(([key]) => key === slot.name) ?? []
        const segment = member && segmentOf(member, source)
        return segment ? scope.components.adopt({ schema: segment, source }, hint) : TEXT
      })
    })
    const own = parameter('path', { name, schema: anyOf(schemas), isRequired: true })
    const isWildcard = variants.some(({ template }) => template.slots[i]!.isWildcard)
    return isWildcard ? { ...own, description: own.description ?? WILDCARD } : own
  })
}

const WILDCARD = "One segment. The route also takes several, which OpenAPI can't spell."

function queryOf(variants: Variant[], scope: Scope): Json[] {
  const hint = `${scope.hint}Query`
  const objects = variants.flatMap(({ options }) => {
    if (!options.query) return { fields: [], others: undefined }
    const { schema, source } = scope.input.of(options.query)
    const place: Place = { carrier: 'query', source }
    const adopt = (part: JsonSchema): JsonSchema =>
      scope.components.adopt({ schema: part, source }, hint)
    return objectsIn({ schema, source }, scope, hint).flatMap((object) => {
      const fields = fieldsOf(object, place)?.map((one) => ({ ...one, schema: adopt(one.schema) }))
      const others = othersOf(object, place)
      const { propertyNames } = object
      const record = typeof others === 'object' && {
        type: 'object',
        propertyNames,
        additionalProperties: others,
      }
      return fields ? { fields, others: record ? adopt(record) : undefined } : []
    })
  })

  const all = objects.flatMap(({ fields }): Field[] => fields)
  const others = objects.flatMap((object) => object.others ?? [])
  if (all.length === 0 && others.length > 0) {
    // OpenAPI's way to say "any fields".
    return [{ name: 'query', in: 'query', style: 'form', explode: true, schema: anyOf(others) }]
  }
  return [...new Set(all.map(({ name }) => name))].map((name) => {
    const twins = all.filter((field) => field.name === name)
    const { encoding } = twins.find((field) => field.encoding) ?? {}
    // One parameter has one style.
    const alike = twins.filter((field) => !field.encoding || field.encoding === encoding)
    return parameter('query', {
      name,
      schema: anyOf(alike.map(({ schema }) => schema)),
      isRequired: twins.length === objects.length && twins.every(({ isRequired }) => isRequired),
      encoding,
    })
  })
}

function formatOf(variants: Variant[]): Json[] {
  const name = variants[0]!.layer.settings.formatParam
  const types = variants.flatMap(offeredTypesOf)
  const formats = [...new Set(types.filter((type) => !type.isRange).map(nameOf))]
  if (name === undefined || formats.length < 2) return []
  return [
    { name, in: 'query', description: 'Stands in for Accept', schema: { ...TEXT, enum: formats } },
  ]
}

function languageOf(variants: Variant[]): Json[] {
  const languages = [
    ...new Set(
      variants.flatMap(
        ({ layer }) => (layer.settings.sharedOptions as SharedOptions).languages ?? [],
      ),
    ),
  ]
  if (languages.length === 0) return []
  const description = `Chooses among ${languages.join(', ')}`
  return [{ name: 'Accept-Language', in: 'header', description, schema: TEXT }]
}

function parameter(place: string, { name, schema, isRequired, encoding }: Field): Json {
  const { description, deprecated } = schema
  return {
    name,
    in: place,
    required: isRequired || undefined,
    description,
    deprecated,
    ...encoding,
    schema,
  }
}
