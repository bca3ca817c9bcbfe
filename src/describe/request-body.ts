import { typesOf } from '../input/convert/alternative.js'
import { formatOf, sortOfBody } from '../input/parsers.js'
import { InputValidator, IN_TEXT } from '../input/validator.js'
import { forType, isDataSyntax, type MediaType } from '../negotiate/media-type.js'
import type { Json } from '../options/openapi.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { isSchema } from '../schema/standard.js'
import { takesUndefined } from '../schema/takes.js'
import { BYTES, isAnything, isObject, narrow, TEXT } from './choices.js'
import { fieldsOf, withFields } from './fields.js'
import { withEmptyUploads, withoutFiles } from './files.js'
import { consumedTypesOf } from './media-types.js'
import { mergeContent } from './merge.js'
import type { Sources, Written } from './sources.js'
import type { Place } from './spelling.js'
import type { Scope, Variant } from './variant.js'

/** What one type can carry of a body. */
interface Media {
  readonly schema: JsonSchema
  readonly encoding?: Json | undefined
}

export function requestBodyOf(variants: Variant[], scope: Scope): Json | undefined {
  const { components, input } = scope
  const hint = `${scope.hint}Body`
  const bodies = variants.map((variant) => bodiesOf(variant, input) ?? [])
  const pairs = variants.flatMap((variant, i) => {
    const { schema, source } = input.of(variant.options.body)
    // A named schema is a component, though a type may carry only a part of it.
    components.adopt({ schema, source }, hint)
    const checked = bodies.filter((_, j) => j < i && checksFirst(variants[j]!, variant)).flat()
    return bodies[i]!.filter(([type]) => !checked.some(([other]) => other === type)).map(
      ([type, media]): [string, Json] => [
        type,
        { ...media, schema: components.adopt({ schema: media.schema, source }, hint) },
      ],
    )
  })
  if (pairs.length === 0) return undefined
  return { required: variants.every(needsBody), content: mergeContent(pairs) }
}

/** Whether a body meets one route's schema before it can get to another's, and is refused there. */
function checksFirst({ options: { body, params }, offer }: Variant, later: Variant): boolean {
  return isSchema(body) && !params && offer === later.offer
}

/** Whether some request has a body that the route takes, or needs none. */
export function canGetBody(variant: Variant, input: Sources): boolean {
  return bodiesOf(variant, input)?.length !== 0 || !needsBody(variant)
}

function bodiesOf(variant: Variant, input: Sources): [type: string, Media][] | undefined {
  const written = input.of(variant.options.body)
  const types = consumedTypesOf(variant)
  const bodies = (body: Written): [string, Media][] | undefined =>
    types?.flatMap((type) => {
      const media = mediaOf(variant, type, body)
      return media ? [[type.id, media] as [string, Media]] : []
    })
  const found = bodies(written)
  // Only as a last resort: generators pick JSON where they can, and could then upload nothing.
  return found?.length === 0 ? bodies({ ...written, schema: withEmptyUploads(written) }) : found
}

function mediaOf(
  { options: { body }, tables }: Variant,
  type: MediaType,
  written: Written,
): Media | undefined {
  const { schema, source } = written
  const sort = sortOfBody(type)
  if (sort === 'urlencoded' || sort === 'multipart')
    return formOf(schema, { carrier: sort, source })

  const parser = tables.map(({ parsers }) => forType(parsers, type)).findLast(Boolean)
  const { gives } = formatOf(type, parser)
  const validator = isSchema(body) ? new InputValidator(body, 'body', '') : undefined
  if (gives === 'text' || gives === 'bytes') {
    if (validator?.rejects(gives)) return undefined
    if (gives === 'bytes') return { schema: BYTES }
    const isText = (one: JsonSchema): boolean => typesOf(one).some((name) => IN_TEXT.includes(name))
    const asItIs = validator?.shape?.preprocessors.length === 0
    return {
      schema: (asItIs && narrow(schema, source, (one) => (isText(one) ? one : undefined))) || TEXT,
    }
  }
  if (!isDataSyntax(type)) {
    return { schema: sort === 'binary' && type.syntax !== 'application/x-ndjson' ? BYTES : TEXT }
  }
  const data = withoutFiles(schema, source)
  return data && { schema: data }
}

function formOf(given: JsonSchema, place: Place): Media | undefined {
  const encodings = new Map<string, Json>()
  const schema = narrow(given, place.source, (one) => {
    const object = isAnything(one) ? { ...one, type: 'object', additionalProperties: true } : one
    const fields = isObject(object) ? fieldsOf(object, place) : undefined
    for (const { name, encoding } of fields ?? []) if (encoding) encodings.set(name, encoding)
    return fields && withFields(object, fields, place)
  })
  return (
    schema && { schema, encoding: encodings.size > 0 ? Object.fromEntries(encodings) : undefined }
  )
}

function needsBody({ layer, mounts, options: { body } }: Variant): boolean {
  // Without a body, clients send no `Content-Type`.
  if ([layer, ...mounts].some(({ consumes }) => consumes)) return true
  return isSchema(body) && !takesUndefined(body)
}
