import { sortOfBody } from '../input/parsers.js'
import type { MediaType } from '../negotiate/media-type.js'
import { alternativesOf, type JsonSchema } from '../schema/json-schema.js'
import { mergeContent, type Json } from './merge.js'
import type { Scope, Variant } from './variant.js'

const TEXT = { type: 'string' }

const PROBLEM = {
  type: 'object',
  description: 'Problem details, as in RFC 9457',
  required: ['status', 'title'],
  properties: {
    status: { type: 'integer' },
    title: TEXT,
    detail: TEXT,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['in', 'pointer', 'detail'],
        properties: { in: { ...TEXT, enum: ['query', 'body'] }, pointer: TEXT, detail: TEXT },
      },
    },
  },
}

export function responsesOf(variants: Variant[], scope: Scope): Json {
  const options = variants.map(({ options }) => options)
  const problem = (description: string): Json => ({
    description,
    content: { 'application/problem+json': { schema: scope.components.named('Problem', PROBLEM) } },
  })
  const canBeUnreadable = options.some(({ query, body }) => query ?? body)
  const canBeInvalid = options.some(({ body }) => body !== undefined && body !== true)
  return {
    '2XX': {
      description: 'Success',
      content: mergeContent(variants.flatMap((one) => contentOf(one, scope))),
    },
    400: canBeUnreadable ? problem("The query is not valid, or the body can't be read") : undefined,
    422: canBeInvalid ? problem('The body is not valid') : undefined,
  }
}

function contentOf({ layer, offer, options }: Variant, scope: Scope): [string, Json][] {
  const returns = (options.openapi || undefined)?.returns
  const schema = (): JsonSchema =>
    scope.components.describe(returns, 'output', `${scope.hint}Result`)
  return (offer ?? layer.settings.types).formats.map(([type]) => [
    type!.id,
    mediaOf(type!, schema, scope),
  ])
}

/** `returns` is true of a body only in the formats that a reader gets the same value back from. */
function mediaOf(
  type: MediaType,
  returns: () => JsonSchema,
  { isLatest, components }: Scope,
): Json {
  const { syntax } = type
  if (syntax === 'application/json' || syntax === 'application/yaml') return { schema: returns() }
  if (syntax !== 'application/x-ndjson' && syntax !== 'text/event-stream') {
    return { schema: sortOfBody(type) === 'binary' ? { ...TEXT, format: 'binary' } : TEXT }
  }
  if (!isLatest) return { schema: TEXT }
  const item = itemOf(returns(), components.root)
  return { itemSchema: syntax === 'text/event-stream' ? eventOf(item) : item }
}

/** A list is sent as its items, and any other value as one. */
function itemOf(schema: JsonSchema, root: JsonSchema): JsonSchema {
  const [only, ...others] = alternativesOf(schema, root)
  if (others.length > 0) return [only, ...others].some((one) => one!.type === 'array') ? {} : schema
  return only?.type === 'array' ? (only.prefixItems ? {} : (only.items ?? {})) : schema
}

function eventOf(item: JsonSchema): JsonSchema {
  const isJson = Object.keys(item).length > 0 && item.type !== 'string'
  const data = isJson
    ? { ...TEXT, contentMediaType: 'application/json', contentSchema: item }
    : { ...TEXT, ...item }
  return { type: 'object', properties: { data, event: TEXT, id: TEXT, retry: { type: 'integer' } } }
}
