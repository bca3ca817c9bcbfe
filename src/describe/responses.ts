// Builds the `responses` of an OpenAPI operation from its variants: the routes that share its
// method and path.
import { CONTENTLESS, titleOf } from '../http/syntax.js'
import { typesOf } from '../input/convert/alternative.js'
import { kindOfBody } from '../input/parsers.js'
import {
  HTML_TYPE,
  parseHeaderType,
  isDataSyntax,
  type MediaType,
} from '../negotiate/media-type.js'
import type { Json } from '../options/openapi.js'
import type { ErrorOptions } from '../respond/problem/problem.js'
import { errorTypeFor, PROBLEM_TYPE } from '../respond/problem/send-problem.js'
import { TEXT_OR_JSON } from '../respond/representation.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { isSchema } from '../schema/standard.js'
import {
  BINARY_SCHEMA,
  alternativesByType,
  isAnySchema,
  isArraySchema,
  STRING_SCHEMA,
} from './alternatives.js'
import { isBinary, isFile } from './files.js'
import { ANY_TYPE, offeredTypesOf } from './media-types.js'
import { mergeContent } from './merge.js'
import { builtInSchema, type SourcedSchema } from './sources.js'
import { hasPostForm, returnsOf, type OperationScope, type Variant } from './variant.js'

type Content = [type: string, media: Json][]

const PROBLEM = builtInSchema('Problem', {
  type: 'object',
  description: 'Problem details, as in RFC 9457',
  required: ['status', 'title'],
  properties: {
    status: { type: 'integer' },
    title: STRING_SCHEMA,
    detail: STRING_SCHEMA,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['in', 'pointer', 'detail'],
        properties: {
          in: { ...STRING_SCHEMA, enum: ['query', 'body'] },
          pointer: STRING_SCHEMA,
          detail: STRING_SCHEMA,
        },
      },
    },
  },
})

export function responsesOf(variants: Variant[], scope: OperationScope): Json {
  const successes = successesOf(variants, scope)
  const responses: Json = {}
  for (const [status, { description, content }] of [
    ...successes,
    ...errorsOf(variants, successes, scope),
  ]) {
    // A status can be both a success and an error, because a route's `status` option may be an
    // error code such as 400. In that case, list the content of both.
    const all = [...(responses[status]?.content ?? []), ...content]
    responses[status] = { description, content: all }
  }
  for (const response of Object.values(responses)) {
    const hasBody = response.content.length > 0 && variants[0]!.layer.method !== 'HEAD'
    response.content = hasBody ? mergeContent(response.content) : undefined
  }
  if (variants.some(hasPostForm)) responses[303] ??= SEE_OTHER
  return responses
}

const SEE_OTHER = {
  description: 'A form was taken, and the client prefers HTML',
  headers: { Location: { schema: STRING_SCHEMA } },
}

interface Response {
  readonly description: string
  readonly content: Content
}

export const statusOf = ({ options: { status, returns } }: Variant): string =>
  String(status ?? (returns ? 200 : '2XX'))

function successesOf(variants: Variant[], scope: OperationScope): [string, Response][] {
  // List 200 alongside `2XX`, because some client generators ignore the content of a status range.
  const statuses = variants.map(statusOf).flatMap((one) => (one === '2XX' ? ['200', one] : one))
  return [...new Set(statuses)].map((status) => {
    // In OpenAPI, an exact status such as 201 overrides `2XX`. A route that is listed as `2XX` may
    // send that status too, so include its content under the exact status.
    const sending = variants.filter((one) =>
      [status, status[0] === '2' && '2XX'].includes(statusOf(one)),
    )
    const content = CONTENTLESS.includes(Number(status))
      ? []
      : sending.flatMap((one) => contentOf(one, scope))
    return [
      status,
      { description: status === '2XX' ? 'Success' : titleOf(Number(status)), content },
    ]
  })
}

function errorsOf(
  variants: Variant[],
  successes: [string, Response][],
  scope: OperationScope,
): [string, Response][] {
  // A client that asks for HTML or plain text gets its errors in that format too.
  const asked = successes.flatMap(([, { content }]) => content.map(([type]) => errorTypeFor(type)))
  const acceptsForms = variants.some(hasPostForm)
  const texts: Content = [...asked, ...(acceptsForms ? [HTML_TYPE] : [])]
    .filter((type) => type !== PROBLEM_TYPE)
    .map(({ id }) => [id, { schema: STRING_SCHEMA }])
  const raised = variants.map((variant) => errorContentOf(errorOptionsOf(variant).at(-1), scope))
  // An outer router formats the error if the route passes the request on, or if a guard (an access
  // check) in a `use` call rejects it. So include the error format of every router above the route.
  const others = variants.flatMap((variant) =>
    errorOptionsOf(variant).map((one) => errorContentOf(one, scope)),
  )

  const options = variants.map((variant) => variant.options)
  const errors: [string, Response][] = []
  const add = (status: string, description: string, content: Content): unknown =>
    errors.push([status, { description, content: [...raised, ...content, ...texts] }])
  if (options.some(({ query, body }) => query ?? body))
    add('400', "The query is not valid, or the body can't be read", [])
  if (acceptsForms) add('403', 'Forbidden, as a form from another site is', others)
  if (options.some(({ body }) => isSchema(body))) add('422', 'The body is not valid', [])
  for (const [status, { description }] of successes)
    if (Number(status) >= 400) add(status, description, others)
  add('default', 'An error', others)
  return errors
}

/**
 * The routers' `errors` options that may format a route's error responses. The first is always the
 * outermost router's, even if it is `undefined`. Then come those of the inner routers, down to the
 * route's own router, that set the option.
 */
export function errorOptionsOf({ tables }: Variant): (Partial<ErrorOptions> | undefined)[] {
  return tables.map(({ settings }) => settings.errors).filter((errors, i) => errors || i === 0)
}

function errorContentOf(
  errors: Partial<ErrorOptions> | undefined,
  { components, output }: OperationScope,
): Content[number] {
  if (!errors?.format) return [PROBLEM_TYPE.id, { schema: components.adopt(PROBLEM, 'Problem') }]
  return ['application/json', { schema: components.adopt(output.of(errors.schema), 'Error') }]
}

function contentOf(variant: Variant, scope: OperationScope): Content {
  const declared = returnsOf(variant)
  const returns = scope.output.of(declared)
  const types = variant.offer ? offeredTypesOf(variant) : typesByValue(variant, returns, !declared)
  return types.map((type) => [type.id, responseMediaOf(type, returns, scope)])
}

/**
 * The response media types of a route when neither it nor a `use` call above it has a `type`, so
 * the value that its handler returns decides the type. If the route has no `returns` schema
 * (`isUnknown`), that value could also be HTML, bytes or a file.
 */
function typesByValue(
  variant: Variant,
  { schema, source }: SourcedSchema,
  isUnknown: boolean,
): MediaType[] {
  const alternatives = alternativesByType(schema, source)
  const isText = (one: JsonSchema): boolean => !isBinary(one) && typesOf(one).includes('string')
  const mayBe = (test: (one: JsonSchema) => boolean): boolean =>
    alternatives.some((one) => isAnySchema(one) || test(one))
  const isData =
    alternatives.length === 0 ||
    mayBe((one) => !isBinary(one) && typesOf(one).some((type) => type !== 'string'))
  return [
    ...(isData ? offeredTypesOf(variant) : []),
    ...(mayBe(isText) ? TEXT_OR_JSON.types : []),
    ...alternatives
      .filter(isBinary)
      .map(({ contentMediaType = '' }) => parseHeaderType(contentMediaType) ?? ANY_TYPE),
    ...(isUnknown ? [ANY_TYPE] : []),
  ]
}

function responseMediaOf(
  type: MediaType,
  returns: SourcedSchema,
  { isVersion32, components, nameHint }: OperationScope,
): Json {
  const { syntax } = type
  const adopt = (schema: JsonSchema): JsonSchema =>
    components.adopt({ ...returns, schema }, `${nameHint}Answer`)
  if (isDataSyntax(type)) return { schema: adopt(returns.schema) }
  if (type === ANY_TYPE && !alternativesByType(returns.schema, returns.source).some(isFile))
    return { schema: {} }
  if (syntax !== 'application/x-ndjson' && syntax !== 'text/event-stream')
    return { schema: kindOfBody(type) === 'binary' ? BINARY_SCHEMA : STRING_SCHEMA }
  if (!isVersion32) return { schema: STRING_SCHEMA }
  const item = adopt(streamItemOf(returns))
  return { itemSchema: syntax === 'text/event-stream' ? eventOf(item, returns) : item }
}

/**
 * The schema of one item of an NDJSON or event stream, given the schema of the handler's result. A
 * result that is an array is sent item by item, and any other result as a single item.
 */
function streamItemOf({ schema, source }: SourcedSchema): JsonSchema {
  const [only, ...others] = alternativesByType(schema, source)
  if (others.length > 0) return [only!, ...others].some(isArraySchema) ? {} : schema
  return only && isArraySchema(only) ? (only.prefixItems ? {} : (only.items ?? {})) : schema
}

/**
 * The JSON Schema of a server-sent event. If the stream's item is a string, the event's `data` is
 * that string. For any other item, `data` is the item's JSON text.
 */
function eventOf(item: JsonSchema, returns: SourcedSchema): JsonSchema {
  const types = alternativesByType(streamItemOf(returns), returns.source).flatMap(typesOf)
  let data: JsonSchema = STRING_SCHEMA
  if (types.every((type) => type === 'string')) data = { ...STRING_SCHEMA, ...item }
  else if (!types.includes('string') && !types.includes('any'))
    data = { ...STRING_SCHEMA, contentMediaType: 'application/json', contentSchema: item }
  return {
    type: 'object',
    properties: { data, event: STRING_SCHEMA, id: STRING_SCHEMA, retry: { type: 'integer' } },
  }
}
