// The `openapi` option of a route, a group of routes (`router.with`) or a `guard()`: annotations
// for the OpenAPI document. This file validates and merges them, and `describe/` uses them to
// generate that document.
import { nearest, quote } from '../messages/mistakes.js'
import { isSchema } from '../schema/standard.js'
import type { RouteOption } from './option.js'
import type { OperationNotes, RouteOptions } from './types.js'

export type Json = Record<string, any>

export const openapiOption: RouteOption = {
  name: 'openapi',
  validate: validateAnnotations,
  // `router.with({ openapi: false })` keeps all its routes out of the OpenAPI document, even a
  // route that has annotations of its own.
  mergeWithGroup: (group: Json | false, own: Json | false) => own && group && deepMerge(group, own),
}

/**
 * Throws for an invalid `openapi` option, and warns about unknown keys. `owner` names the route,
 * group or guard in the warning.
 */
export function validateAnnotations(annotations: RouteOptions['openapi'], owner: string): void {
  if (annotations === undefined || annotations === false) return
  const isObject = typeof annotations === 'object' && annotations !== null && !isSchema(annotations)
  if (isObject && (annotations.returns === undefined || isSchema(annotations.returns)))
    return warnOfUnknownKeys(annotations, owner)
  throw new TypeError(
    `${quote(annotations, 0)} doesn't describe a route. Write openapi: { summary: 'Text', returns: schema }, or false.`,
  )
}

// prettier-ignore
const OPERATION_KEYS = [
  'summary', 'description', 'tags', 'operationId', 'parameters', 'requestBody', 'responses',
  'security', 'deprecated', 'externalDocs', 'callbacks', 'servers',
]

export function belongsInOperation(key: string, value: unknown): boolean {
  if (key === 'parameters') return value === undefined || Array.isArray(value)
  return OPERATION_KEYS.includes(key) || key.startsWith('x-')
}

/** Maps keys that other routers use to their OpenAPI equivalents, for "Did you mean" hints. */
const OPENAPI_EQUIVALENTS = new Map([
  ['body', 'requestBody'],
  ['headers', 'parameters'],
  ['id', 'operationId'],
  ['params', 'parameters'],
  ['query', 'parameters'],
  ['title', 'summary'],
])

function warnOfUnknownKeys(annotations: OperationNotes, owner: string): void {
  for (const [key, value] of Object.entries(annotations)) {
    if (key === 'returns' || belongsInOperation(key, value)) continue
    process.emitWarning(
      `${quote(key)} in the openapi of ${owner} has no place in an operation, and is left out. ${hintForKey(key)}`,
      { code: 'COPPERHEAD_OPENAPI' },
    )
  }
}

function hintForKey(key: string): string {
  if (key === 'parameters') return 'Write a list: [{ name, in, schema }].'
  if (key === 'hide' || key === 'hidden') return 'To hide a route, write openapi: false.'
  const meant = OPENAPI_EQUIVALENTS.get(key) ?? nearest(key, [...OPERATION_KEYS, 'returns'])
  return meant ? `Did you mean '${meant}'?` : `For a key of your own, write 'x-${key}'.`
}

/**
 * Deeply merges `overrides` into a copy of `base`. Arrays are replaced, except `parameters`, whose
 * entries are merged by their `name` and `in`.
 */
export function deepMerge(base: Json, overrides: Json): Json {
  const merged = new Map(Object.entries(base))
  for (const [key, value] of Object.entries(overrides)) {
    const present = merged.get(key)
    if (value === undefined) continue
    if (key === 'parameters' && Array.isArray(present) && Array.isArray(value)) {
      merged.set(key, mergeParameters(present, value))
    } else {
      // An override replaces the value in `base`, rather than merging with it, if it is under the
      // key `schema` or is an object with a `$ref`.
      const merges =
        isMergeable(present) && isMergeable(value) && key !== 'schema' && !('$ref' in value)
      merged.set(key, merges ? deepMerge(present, value) : value)
    }
  }
  return Object.fromEntries(merged)
}

function mergeParameters(base: Json[], overrides: Json[]): Json[] {
  const findMatch = (list: Json[], { name, in: location }: Json): Json | undefined =>
    list.find((other) => other.name === name && other.in === location)
  const merged = base.map((one) => {
    const override = findMatch(overrides, one) ?? {}
    // In OpenAPI, a parameter has either `content` or `schema` (with `style` and `explode`), but
    // not both. So if the override has `content`, drop those three keys from the base parameter.
    const { schema: _, style: __, explode: ___, ...bare } = one
    return deepMerge(override.content ? bare : one, override)
  })
  return [...merged, ...overrides.filter((one) => !findMatch(base, one))]
}

function isMergeable(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isSchema(value)
}
