// Builds the `requestBody` of an OpenAPI operation from its variants: the routes that share its
// method and path.
import { typesOf } from '../input/convert/alternative.js'
import { bodyFormatOf, kindOfBody } from '../input/parsers.js'
import { InputValidator, TEXT_BODY_TYPES } from '../input/validator.js'
import { forType, isDataSyntax, type MediaType } from '../negotiate/media-type.js'
import type { Json } from '../options/openapi.js'
import { acceptsUndefined } from '../schema/accepts.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { isSchema } from '../schema/standard.js'
import {
  BINARY_SCHEMA,
  isAnySchema,
  isObjectSchema,
  narrowSchema,
  STRING_SCHEMA,
} from './alternatives.js'
import type { FieldContext } from './field-encoding.js'
import { encodedFieldsOf, withFields } from './fields.js'
import { withEmptyUploads, withoutFiles } from './files.js'
import { consumedTypesOf } from './media-types.js'
import { mergeContent } from './merge.js'
import type { Sources, SourcedSchema } from './sources.js'
import type { OperationScope, Variant } from './variant.js'

/** An OpenAPI Media Type Object, with the part of a body's schema that the media type can carry. */
interface Media {
  readonly schema: JsonSchema
  readonly encoding?: Json | undefined
}

export function requestBodyOf(variants: Variant[], scope: OperationScope): Json | undefined {
  const { components, input } = scope
  const nameHint = `${scope.nameHint}Body`
  const bodies = variants.map((variant) => bodiesOf(variant, input) ?? [])
  const pairs = variants.flatMap((variant, i) => {
    const { schema, source } = input.of(variant.options.body)
    // If the body's schema has a name, add it to the document's `components`, even if each media
    // type ends up using a narrowed copy of the schema.
    components.adopt({ schema, source }, nameHint)
    const shadowed = bodies.filter((_, j) => j < i && validatesFirst(variants[j]!, variant)).flat()
    return bodies[i]!.filter(([type]) => !shadowed.some(([other]) => other === type)).map(
      ([type, media]): [string, Json] => [
        type,
        { ...media, schema: components.adopt({ schema: media.schema, source }, nameHint) },
      ],
    )
  })
  if (pairs.length === 0) return undefined
  return { required: variants.every(needsBody), content: mergeContent(pairs) }
}

/**
 * Whether the first route, which was registered earlier, validates every body of its media types
 * before `later` can see it. If so, it would reject a body that only `later` accepts, so the caller
 * doesn't list `later`'s schema for those media types.
 */
function validatesFirst({ options: { body, params }, offer }: Variant, later: Variant): boolean {
  return isSchema(body) && !params && offer === later.offer
}

/** Whether the route needs no body, or accepts a media type that can carry its body. */
export function canReceiveBody(variant: Variant, input: Sources): boolean {
  return bodiesOf(variant, input)?.length !== 0 || !needsBody(variant)
}

function bodiesOf(variant: Variant, input: Sources): [type: string, Media][] | undefined {
  const written = input.of(variant.options.body)
  const types = consumedTypesOf(variant)
  const bodies = (body: SourcedSchema): [string, Media][] | undefined =>
    types?.flatMap((type) => {
      const media = requestMediaOf(variant, type, body)
      return media ? [[type.id, media] as [string, Media]] : []
    })
  const found = bodies(written)
  // If no media type can carry the body's files, describe a body whose file properties are `null`
  // or `[]` instead. This is only a last resort, because it lets JSON be listed. Client generators
  // prefer JSON when it is listed, and their clients then couldn't upload files.
  return found?.length === 0 ? bodies({ ...written, schema: withEmptyUploads(written) }) : found
}

function requestMediaOf(
  { options: { body }, tables }: Variant,
  type: MediaType,
  written: SourcedSchema,
): Media | undefined {
  const { schema, source } = written
  const sort = kindOfBody(type)
  if (sort === 'urlencoded' || sort === 'multipart')
    return formMediaOf(schema, { location: sort, source })

  const parser = tables.map(({ parsers }) => forType(parsers, type)).findLast(Boolean)
  const { produces } = bodyFormatOf(type, parser)
  const validator = isSchema(body) ? new InputValidator(body, 'body', '') : undefined
  if (produces === 'text' || produces === 'bytes') {
    if (validator?.rejects(produces)) return undefined
    if (produces === 'bytes') return { schema: BINARY_SCHEMA }
    const isText = (one: JsonSchema): boolean =>
      typesOf(one).some((name) => TEXT_BODY_TYPES.includes(name))
    const asItIs = validator?.shape?.preprocessors.length === 0
    return {
      schema:
        (asItIs && narrowSchema(schema, source, (one) => (isText(one) ? one : undefined))) ||
        STRING_SCHEMA,
    }
  }
  if (!isDataSyntax(type)) {
    return {
      schema:
        sort === 'binary' && type.syntax !== 'application/x-ndjson' ? BINARY_SCHEMA : STRING_SCHEMA,
    }
  }
  const data = withoutFiles(schema, source)
  return data && { schema: data }
}

function formMediaOf(given: JsonSchema, context: FieldContext): Media | undefined {
  const encodings = new Map<string, Json>()
  const schema = narrowSchema(given, context.source, (one) => {
    const object = isAnySchema(one) ? { ...one, type: 'object', additionalProperties: true } : one
    const fields = isObjectSchema(object) ? encodedFieldsOf(object, context) : undefined
    for (const { name, encoding } of fields ?? []) if (encoding) encodings.set(name, encoding)
    return fields && withFields(object, fields, context)
  })
  return (
    schema && { schema, encoding: encodings.size > 0 ? Object.fromEntries(encodings) : undefined }
  )
}

function needsBody({ layer, mounts, options: { body } }: Variant): boolean {
  // A `consumes` option, on the route or on a `use` call above it, matches only requests that have
  // a `Content-Type`. Most clients send that header only with a body, so the body is required.
  if ([layer, ...mounts].some(({ consumes }) => consumes)) return true
  return isSchema(body) && !acceptsUndefined(body)
}
