import { CONTENTLESS, titleOf } from '../http/syntax.js'
import { typesOf } from '../input/convert/alternative.js'
import { sortOfBody } from '../input/parsers.js'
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
import { BYTES, choicesOf, isAnything, isList, TEXT } from './choices.js'
import { isBinary, isFile } from './files.js'
import { ANY_TYPE, offeredTypesOf } from './media-types.js'
import { mergeContent } from './merge.js'
import { ownSchema, type Written } from './sources.js'
import { hasPostForm, returnsOf, type Scope, type Variant } from './variant.js'

type Content = [type: string, media: Json][]

const PROBLEM = ownSchema('Problem', {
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
})

export function responsesOf(variants: Variant[], scope: Scope): Json {
  const successes = successesOf(variants, scope)
  const responses: Json = {}
  for (const [status, { description, content }] of [
    ...successes,
    ...errorsOf(variants, successes, scope),
  ]) {
    // A route's `status` may be an error's.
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
  headers: { Location: { schema: TEXT } },
}

interface Response {
  readonly description: string
  readonly content: Content
}

export const statusOf = ({ options: { status, returns } }: Variant): string =>
  String(status ?? (returns ? 200 : '2XX'))

function successesOf(variants: Variant[], scope: Scope): [string, Response][] {
  // Some generators read no data from a range.
  const statuses = variants.map(statusOf).flatMap((one) => (one === '2XX' ? ['200', one] : one))
  return [...new Set(statuses)].map((status) => {
    // A status of its own hides the range, so it must describe that too.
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
  scope: Scope,
): [string, Response][] {
  // A client that asks for a page or for text gets its errors that way too.
  const asked = successes.flatMap(([, { content }]) => content.map(([type]) => errorTypeFor(type)))
  const takesForms = variants.some(hasPostForm)
  const texts: Content = [...asked, ...(takesForms ? [HTML_TYPE] : [])]
    .filter((type) => type !== PROBLEM_TYPE)
    .map(({ id }) => [id, { schema: TEXT }])
  const raised = variants.map((variant) => errorContentOf(answerersOf(variant).at(-1), scope))
  // A request that falls through is answered further out, and so is a mount's guard.
  const others = variants.flatMap((variant) =>
    answerersOf(variant).map((one) => errorContentOf(one, scope)),
  )

  const options = variants.map((variant) => variant.options)
  const errors: [string, Response][] = []
  const add = (status: string, description: string, content: Content): unknown =>
    errors.push([status, { description, content: [...raised, ...content, ...texts] }])
  if (options.some(({ query, body }) => query ?? body))
    add('400', "The query is not valid, or the body can't be read", [])
  if (takesForms) add('403', 'Forbidden, as a form from another site is', others)
  if (options.some(({ body }) => isSchema(body))) add('422', 'The body is not valid', [])
  for (const [status, { description }] of successes)
    if (Number(status) >= 400) add(status, description, others)
  add('default', 'An error', others)
  return errors
}

/** The `errors` of the outermost router, and of each on the way that answers its own. */
export function answerersOf({ tables }: Variant): (Partial<ErrorOptions> | undefined)[] {
  return tables.map(({ settings }) => settings.errors).filter((errors, i) => errors || i === 0)
}

function errorContentOf(
  errors: Partial<ErrorOptions> | undefined,
  { components, output }: Scope,
): Content[number] {
  if (!errors?.format) return [PROBLEM_TYPE.id, { schema: components.adopt(PROBLEM, 'Problem') }]
  return ['application/json', { schema: components.adopt(output.of(errors.schema), 'Error') }]
}

function contentOf(variant: Variant, scope: Scope): Content {
  const declared = returnsOf(variant)
  const returns = scope.output.of(declared)
  const types = variant.offer ? offeredTypesOf(variant) : typesByValue(variant, returns, !declared)
  return types.map((type) => [type.id, mediaOf(type, returns, scope)])
}

/** On an untyped route the value decides. One that is unknown may also be `html`, bytes or a file. */
function typesByValue(
  variant: Variant,
  { schema, source }: Written,
  isUnknown: boolean,
): MediaType[] {
  const choices = choicesOf(schema, source)
  const isText = (one: JsonSchema): boolean => !isBinary(one) && typesOf(one).includes('string')
  const mayBe = (test: (one: JsonSchema) => boolean): boolean =>
    choices.some((one) => isAnything(one) || test(one))
  const isData =
    choices.length === 0 ||
    mayBe((one) => !isBinary(one) && typesOf(one).some((type) => type !== 'string'))
  return [
    ...(isData ? offeredTypesOf(variant) : []),
    ...(mayBe(isText) ? TEXT_OR_JSON.types : []),
    ...choices
      .filter(isBinary)
      .map(({ contentMediaType = '' }) => parseHeaderType(contentMediaType) ?? ANY_TYPE),
    ...(isUnknown ? [ANY_TYPE] : []),
  ]
}

function mediaOf(type: MediaType, returns: Written, { isLatest, components, hint }: Scope): Json {
  const { syntax } = type
  const adopt = (schema: JsonSchema): JsonSchema =>
    components.adopt({ ...returns, schema }, `${hint}Answer`)
  if (isDataSyntax(type)) return { schema: adopt(returns.schema) }
  if (type === ANY_TYPE && !choicesOf(returns.schema, returns.source).some(isFile))
    return { schema: {} }
  if (syntax !== 'application/x-ndjson' && syntax !== 'text/event-stream')
    return { schema: sortOfBody(type) === 'binary' ? BYTES : TEXT }
  if (!isLatest) return { schema: TEXT }
  const item = adopt(itemOf(returns))
  return { itemSchema: syntax === 'text/event-stream' ? eventOf(item, returns) : item }
}

/** A list is sent as its items, and any other value as one. */
function itemOf({ schema, source }: Written): JsonSchema {
  const [only, ...others] = choicesOf(schema, source)
  if (others.length > 0) return [only!, ...others].some(isList) ? {} : schema
  return only && isList(only) ? (only.prefixItems ? {} : (only.items ?? {})) : schema
}

/** A string is an event's data as it is, and any other value is JSON. */
function eventOf(item: JsonSchema, returns: Written): JsonSchema {
  const types = choicesOf(itemOf(returns), returns.source).flatMap(typesOf)
  let data: JsonSchema = TEXT
  if (types.every((type) => type === 'string')) data = { ...TEXT, ...item }
  else if (!types.includes('string') && !types.includes('any'))
    data = { ...TEXT, contentMediaType: 'application/json', contentSchema: item }
  return { type: 'object', properties: { data, event: TEXT, id: TEXT, retry: { type: 'integer' } } }
}
