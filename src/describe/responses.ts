import { CONTENTLESS, titleOf } from '../http/syntax.js'
import { sortOfBody } from '../input/parsers.js'
import type { MediaType } from '../negotiate/media-type.js'
import type { Json } from '../router/notes.js'
import { alternativesOf, type JsonSchema } from '../schema/json-schema.js'
import { mergeContent } from './merge.js'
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
  const error = (description: string): Json => ({
    description,
    content: mergeContent(variants.map((variant) => errorContentOf(variant, scope))),
  })
  const canBeUnreadable = options.some(({ query, body }) => query ?? body)
  const canBeInvalid = options.some(({ body }) => body !== undefined && body !== true)
  return {
    ...successesOf(variants, scope),
    ...(canBeUnreadable && { 400: error("The query is not valid, or the body can't be read") }),
    ...(canBeInvalid && { 422: error('The body is not valid') }),
    default: error('An error'),
  }
}

function successesOf(variants: Variant[], scope: Scope): Json {
  const statusOf = ({ options: { status, returns } }: Variant): number | '2XX' =>
    status ?? (returns ? 200 : '2XX')
  const entries = [...new Set(variants.map(statusOf))].map((status) => {
    // A status of its own hides the range, so it must describe that too.
    const sending = variants.filter((one) =>
      [status, Number(status) < 300 && '2XX'].includes(statusOf(one)),
    )
    const content = CONTENTLESS.includes(Number(status))
      ? undefined
      : mergeContent(sending.flatMap((one) => contentOf(one, scope)))
    return [status, { description: status === '2XX' ? 'Success' : titleOf(status), content }]
  })
  return Object.fromEntries(entries)
}

/** By the nearest router that answers errors. */
function errorContentOf({ layer, mounts }: Variant, { components }: Scope): [string, Json] {
  const errors = [...mounts, layer].findLast(({ settings }) => settings.errors)?.settings.errors
  if (!errors?.format)
    return ['application/problem+json', { schema: components.named('Problem', PROBLEM) }]
  return ['application/json', { schema: components.describe(errors.schema, 'output', 'Error') }]
}

function contentOf({ layer, offer, options, notes }: Variant, scope: Scope): [string, Json][] {
  const returns = options.returns ?? notes.returns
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
