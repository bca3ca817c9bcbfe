// Builds the `parameters` of an OpenAPI operation from its variants: the routes that share its
// method and path.
import { shapeOf } from '../input/convert/shape.js'
import { missingParams } from '../input/url.js'
import { shortNameOf } from '../negotiate/names.js'
import type { Json } from '../options/openapi.js'
import type { SharedOptions } from '../options/types.js'
import type { JsonSchema } from '../schema/json-schema.js'
import {
  alternativesByType,
  isObjectSchema,
  propertySchemasOf,
  STRING_SCHEMA,
} from './alternatives.js'
import { additionalPropertiesOf, pathParamSchemaOf, type FieldContext } from './field-encoding.js'
import { encodedFieldsOf, type EncodedField } from './fields.js'
import { offeredTypesOf } from './media-types.js'
import { anyOf } from './merge.js'
import type { Sources, SourcedSchema } from './sources.js'
import type { OperationScope, Variant } from './variant.js'

export function parametersOf(variants: Variant[], names: string[], scope: OperationScope): Json[] {
  const query = queryParametersOf(variants, scope)
  const format = formatParameterOf(variants).filter(
    ({ name }) => !query.some((own) => own.name === name),
  )
  return [
    ...pathParametersOf(variants, names, scope),
    ...query,
    ...format,
    ...languageParameterOf(variants),
  ]
}

/**
 * Whether a route can match the OpenAPI path in `template`. For example, `/books{/:id}` can't match
 * `/books` if its `params` schema requires `id`.
 */
export function canMatch({ template, layer, options }: Variant, input: Sources): boolean {
  if (!options.params || layer.settings.mergeParams) return true
  const { schema, source } = input.of(options.params)
  const names = template.slots.filter(({ isVisible }) => isVisible).map(({ name }) => name)
  return missingParams(options.params, shapeOf(source, schema), names).length === 0
}

/**
 * Whether a query string can carry every value that the route's `query` schema requires. It can't
 * carry a file, for example.
 */
export function canReceiveQuery({ options }: Variant, input: Sources): boolean {
  const { schema, source } = input.of(options.query)
  const objects = alternativesByType(schema, source).filter(isObjectSchema)
  return (
    objects.length === 0 ||
    objects.some((one) => encodedFieldsOf(one, { location: 'query', source }))
  )
}

/**
 * Returns the options of a union that are objects, or the JSON Schema itself if it is an object. If
 * there is no such object, returns a schema that allows any fields.
 */
function objectsIn(
  written: SourcedSchema,
  { components }: OperationScope,
  nameHint: string,
): JsonSchema[] {
  // If the schema has a name, add it to the document's `components`, even though the parameters
  // list only its individual fields and never refer to it.
  components.adopt(written, nameHint)
  const objects = alternativesByType(written.schema, written.source).filter(isObjectSchema)
  return objects.length > 0 ? objects : [{ additionalProperties: true }]
}

function pathParametersOf(variants: Variant[], names: string[], scope: OperationScope): Json[] {
  const nameHint = `${scope.nameHint}Params`
  return names.map((name, i) => {
    const schemas = variants.flatMap(({ template, options }) => {
      const slot = template.slots[i]!
      const { schema, source } = scope.input.of(slot.isVisible ? options.params : undefined)
      return objectsIn({ schema, source }, scope, nameHint).map((object) => {
        const [, property] = propertySchemasOf(object).find(([key]) => key === slot.name) ?? []
        const segment = property && pathParamSchemaOf(property, source)
        return segment
          ? scope.components.adopt({ schema: segment, source }, nameHint)
          : STRING_SCHEMA
      })
    })
    const own = parameter('path', { name, schema: anyOf(schemas), isRequired: true })
    const isWildcard = variants.some(({ template }) => template.slots[i]!.isWildcard)
    return isWildcard ? { ...own, description: own.description ?? WILDCARD_DESCRIPTION } : own
  })
}

const WILDCARD_DESCRIPTION = "One segment. The route also takes several, which OpenAPI can't spell."

function queryParametersOf(variants: Variant[], scope: OperationScope): Json[] {
  const nameHint = `${scope.nameHint}Query`
  const objects = variants.flatMap(({ options }) => {
    if (!options.query) return { fields: [], others: undefined }
    const { schema, source } = scope.input.of(options.query)
    const context: FieldContext = { location: 'query', source }
    const adopt = (part: JsonSchema): JsonSchema =>
      scope.components.adopt({ schema: part, source }, nameHint)
    return objectsIn({ schema, source }, scope, nameHint).flatMap((object) => {
      const fields = encodedFieldsOf(object, context)?.map((one) => ({
        ...one,
        schema: adopt(one.schema),
      }))
      const others = additionalPropertiesOf(object, context)
      const { propertyNames } = object
      const record = typeof others === 'object' && {
        type: 'object',
        propertyNames,
        additionalProperties: others,
      }
      return fields ? { fields, others: record ? adopt(record) : undefined } : []
    })
  })

  const all = objects.flatMap(({ fields }): EncodedField[] => fields)
  const others = objects.flatMap((object) => object.others ?? [])
  if (all.length === 0 && others.length > 0) {
    // An exploded object parameter is OpenAPI's way to allow arbitrary query fields.
    return [{ name: 'query', in: 'query', style: 'form', explode: true, schema: anyOf(others) }]
  }
  return [...new Set(all.map(({ name }) => name))].map((name) => {
    const sameName = all.filter((field) => field.name === name)
    const { encoding } = sameName.find((field) => field.encoding) ?? {}
    // Several routes, or several options of a union, may define this parameter. It can have only
    // one `style`, so drop the schemas that need a different one.
    const alike = sameName.filter((field) => !field.encoding || field.encoding === encoding)
    return parameter('query', {
      name,
      schema: anyOf(alike.map(({ schema }) => schema)),
      isRequired:
        sameName.length === objects.length && sameName.every(({ isRequired }) => isRequired),
      encoding,
    })
  })
}

function formatParameterOf(variants: Variant[]): Json[] {
  const name = variants[0]!.layer.settings.formatParam
  const types = variants.flatMap(offeredTypesOf)
  const formats = [...new Set(types.filter((type) => !type.isRange).map(shortNameOf))]
  if (name === undefined || formats.length < 2) return []
  return [
    {
      name,
      in: 'query',
      description: 'Stands in for Accept',
      schema: { ...STRING_SCHEMA, enum: formats },
    },
  ]
}

function languageParameterOf(variants: Variant[]): Json[] {
  const options: SharedOptions[] = variants.map(({ layer }) => layer.settings.sharedOptions)
  const languages = [...new Set(options.flatMap((one) => one.languages ?? []))]
  if (languages.length === 0) return []
  const description = `Chooses among ${languages.join(', ')}`
  return [{ name: 'Accept-Language', in: 'header', description, schema: STRING_SCHEMA }]
}

function parameter(location: string, { name, schema, isRequired, encoding }: EncodedField): Json {
  const { description, deprecated } = schema
  return {
    name,
    in: location,
    required: isRequired || undefined,
    description,
    deprecated,
    ...encoding,
    schema,
  }
}
