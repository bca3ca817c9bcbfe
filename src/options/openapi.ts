// The `openapi` option of a route, a group or a guard: annotations for the OpenAPI document. Here they
// are validated and merged. Only `describe/` reads what they say.
import { nearest, quote } from '../messages/mistakes.js'
import { isSchema } from '../schema/standard.js'
import type { RouteOption } from './option.js'
import type { OperationNotes, RouteOptions } from './types.js'

export type Json = Record<string, any>

export const openapiOption: RouteOption = {
  name: 'openapi',
  validate: validateAnnotations,
  // A group's `openapi: false` stands, so that a route's own annotations can't reveal a hidden route.
  mergeWithGroup: (group: Json | false, own: Json | false) => own && group && deepMerge(group, own),
}

/** `owner` names what the annotations were given to, for the warning about an unknown key. */
export function validateAnnotations(notes: RouteOptions['openapi'], owner: string): void {
  if (notes === undefined || notes === false) return
  const isObject = typeof notes === 'object' && notes !== null && !isSchema(notes)
  if (isObject && (notes.returns === undefined || isSchema(notes.returns)))
    return warnOfStrayKeys(notes, owner)
  throw new TypeError(
    `${quote(notes, 0)} doesn't describe a route. Write openapi: { summary: 'Text', returns: schema }, or false.`,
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

/** What other routers call these. */
const ELSEWHERE = new Map([
  ['body', 'requestBody'],
  ['headers', 'parameters'],
  ['id', 'operationId'],
  ['params', 'parameters'],
  ['query', 'parameters'],
  ['title', 'summary'],
])

function warnOfStrayKeys(notes: OperationNotes, owner: string): void {
  for (const [key, value] of Object.entries(notes)) {
    if (key === 'returns' || belongsInOperation(key, value)) continue
    process.emitWarning(
      `${quote(key)} in the openapi of ${owner} has no place in an operation, and is left out. ${adviceFor(key)}`,
      { code: 'COPPERHEAD_OPENAPI' },
    )
  }
}

function adviceFor(key: string): string {
  if (key === 'parameters') return 'Write a list: [{ name, in, schema }].'
  if (key === 'hide' || key === 'hidden') return 'To hide a route, write openapi: false.'
  const meant = ELSEWHERE.get(key) ?? nearest(key, [...OPERATION_KEYS, 'returns'])
  return meant ? `Did you mean '${meant}'?` : `For a key of your own, write 'x-${key}'.`
}

/** Lays members over others. Objects merge, and so do parameters, by their names. */
export function deepMerge(base: Json, overrides: Json): Json {
  const merged = new Map(Object.entries(base))
  for (const [key, value] of Object.entries(overrides)) {
    const present = merged.get(key)
    if (value === undefined) continue
    if (key === 'parameters' && Array.isArray(present) && Array.isArray(value)) {
      merged.set(key, mergeParameters(present, value))
    } else {
      // A reference or a schema stands whole.
      const merges =
        hasMembers(present) && hasMembers(value) && key !== 'schema' && !('$ref' in value)
      merged.set(key, merges ? deepMerge(present, value) : value)
    }
  }
  return Object.fromEntries(merged)
}

function mergeParameters(ours: Json[], theirs: Json[]): Json[] {
  const twinIn = (list: Json[], { name, in: place }: Json): Json | undefined =>
    list.find((other) => other.name === name && other.in === place)
  const merged = ours.map((one) => {
    const twin = twinIn(theirs, one) ?? {}
    // A parameter has `content` or a schema and its style, never both.
    const { schema: _, style: __, explode: ___, ...bare } = one
    return deepMerge(twin.content ? bare : one, twin)
  })
  return [...merged, ...theirs.filter((one) => !twinIn(ours, one))]
}

function hasMembers(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isSchema(value)
}
