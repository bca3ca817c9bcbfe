import { inspect } from 'node:util'
import { tables, type RouteTable } from '../dispatch/table.js'
import { toPlain } from '../formats/plain.js'
import type { Callback } from '../http/message.js'
import { belongsInOperation, deepMerge, type Json } from '../options/openapi.js'
import { failures, type Side } from '../schema/json-schema.js'
import { isSchema, type Schema } from '../schema/standard.js'
import { Components } from './components.js'
import { distinct } from './merge.js'
import { withJsonSchemas } from './notes.js'
import { capitalized } from './operation-id.js'
import { idsOf, operationsOf, variantsOf, type Operation } from './operations.js'
import { withOwnResponses } from './own-responses.js'
import { parametersOf } from './parameters.js'
import { requestBodyOf } from './request-body.js'
import { answerersOf } from './responses.js'
import { Sources } from './sources.js'
import { labelOf, warn, type Scope, type Variant } from './variant.js'

/** Members to lay over the top level of the document, such as `info`, `servers` and `security`. */
export interface OpenApiOptions {
  /** `'3.1.0'`, the default, or `'3.2.0'`. */
  openapi?: string
  info?: { title?: string; version?: string; [member: string]: unknown }
  [member: string]: any
}

/** An OpenAPI document, as plain JSON. */
export interface OpenApiDocument {
  openapi: string
  info: { title: string; version: string; [member: string]: unknown }
  paths: Record<string, Record<string, any>>
  [member: string]: any
}

const OWN_FIELDS = ['GET', 'PUT', 'POST', 'DELETE', 'OPTIONS', 'HEAD', 'PATCH', 'TRACE']

/**
 * The OpenAPI document of a router's routes as they are now, through its mounts.
 *
 * @example openapi(router, { info: { title: 'Books', version: '1.0.0' } })
 */
export function openapi(router: Callback, options: OpenApiOptions = {}): OpenApiDocument {
  const variants = variantsOf(tableOf(router))
  const isLatest = readVersion(options).startsWith('3.2')
  const components = new Components(Object.keys(options.components?.schemas ?? {}))
  const scope = { ...sourcesOf(variants, options), components, isLatest, hint: 'Schema' }
  const own = ownPartsOf(options, scope)
  const operations = operationsOf(variants, scope.input)
  const ids = idsOf(operations)

  const paths: Record<string, Json> = {}
  for (const [i, operation] of operations.entries()) {
    const { method, path, plainId } = operation
    const hint = capitalized(plainId)
    const described = { ...describe(operation, { ...scope, hint }), operationId: ids[i] }
    const item = (paths[path] ??= {})
    if (OWN_FIELDS.includes(method) || (isLatest && method === 'QUERY'))
      item[method.toLowerCase()] = described
    else
      (item[isLatest ? 'additionalOperations' : 'x-oai-additionalOperations'] ??= {})[method] =
        described
  }
  const { schemas } = components
  const document = {
    openapi: '3.1.0',
    info: { title: 'API', version: '1.0.0' },
    paths,
    components: Object.keys(schemas).length > 0 ? { schemas } : undefined,
  }
  // Through JSON, so that it shares nothing with the routes or with the next document.
  return JSON.parse(JSON.stringify(toPlain(deepMerge(document, own), Infinity)))
}

export function tableOf(router: Callback): RouteTable {
  const table = tables.get(router)
  if (table) return table
  throw new TypeError(
    `${inspect(router, { depth: -1 })} is not a Copperhead router. Write openapi(router) or docs(router).`,
  )
}

export function readVersion({ openapi: version = '3.1.0' }: OpenApiOptions): string {
  if (/^3\.[12]\.\d+$/.test(version)) return version
  throw new TypeError(
    `${inspect(version)} is not a version that can be written. Use '3.1.0' or '3.2.0'.`,
  )
}

/** Has the libraries write every schema that the document will show. */
function sourcesOf(variants: Variant[], options: OpenApiOptions): Record<Side, Sources> {
  const owners = { input: new Map<Schema, string>(), output: new Map<Schema, string>() }
  function note(owner: string, notes: Json, input: unknown[] = [], output: unknown[] = []): void {
    for (const schema of input.filter(isSchema)) owners.input.set(schema, owner)
    for (const schema of output.filter(isSchema)) owners.output.set(schema, owner)
    withJsonSchemas(notes, (schema, side) => owners[side].set(schema, owner))
  }
  note('the options', options)
  for (const variant of variants) {
    const { params, query, body, returns } = variant.options
    const errors = answerersOf(variant).map((one) => one?.schema)
    note(labelOf(variant), variant.notes, [params, query, body], [returns, ...errors])
  }

  function write(side: Side): Sources {
    const sources = new Sources(side, [...owners[side].keys()])
    for (const [schema, owner] of owners[side]) {
      if (!sources.hasFailed(schema)) continue
      warn(
        `A schema of ${owner} is described as anything, since ${schema['~standard'].vendor} fails ` +
          `to write it as JSON Schema: ${failures.get(schema)}`,
      )
    }
    return sources
  }
  return { input: write('input'), output: write('output') }
}

/** The options with their schemas converted. A named one among the components gets the name it has there. */
function ownPartsOf(options: OpenApiOptions, scope: Scope): Json {
  const { components, output } = scope
  const listed = Object.entries(options.components?.schemas ?? {})
  const rest = listed.filter(
    ([name, one]) => !isSchema(one) || !components.claim(name, output.of(one)),
  )
  components.flush(scope.hint)
  if (rest.length === listed.length) return converted(options, scope)
  const schemas = Object.fromEntries(rest)
  return converted({ ...options, components: { ...options.components, schemas } }, scope)
}

function converted(notes: Json, scope: Scope): Json {
  return withJsonSchemas(notes, (schema, side) =>
    scope.components.adopt(scope[side].of(schema), scope.hint),
  )
}

function describe({ variants, names }: Operation, scope: Scope): Json {
  const parameters = parametersOf(variants, names, scope)
  const requestBody = requestBodyOf(variants, scope)
  const each = variants.map((variant) => notesOf(variant, names, scope))
  const responses = withOwnResponses(
    variants,
    each.map((one) => one.responses ?? {}),
    scope,
  )
  // The first route's notes come last, so that they win.
  const { responses: _, ...notes } = each.reduceRight((sofar, one) => deepMerge(sofar, one))
  const operation = deepMerge(
    { parameters: parameters.length > 0 ? parameters : undefined, requestBody, responses },
    notes,
  )
  // A client may ask for any variant.
  const securities = variants.flatMap(({ notes }) => (notes.security as Json[] | undefined) ?? [])
  const isOpen = variants.some(({ notes }) => (notes.security as Json[] | undefined)?.length === 0)
  if (securities.length > 0) operation.security = distinct([...securities, ...(isOpen ? [{}] : [])])
  return operation
}

/** A route's notes for its operation, whose path may have another route's `names`. */
function notesOf({ notes, template }: Variant, names: string[], scope: Scope): Json {
  const known = Object.entries(notes).filter(([key, value]) => belongsInOperation(key, value))
  const own = converted(Object.fromEntries(known), scope)
  const parameters = own.parameters?.flatMap((one: Json) => {
    if (one.in !== 'path') return one
    const slot = template.slots.findLastIndex(({ name }) => name === one.name)
    const name = names[slot] ?? one.name
    // It may be in an optional group that this path leaves out.
    return names.includes(name) ? { ...one, name } : []
  })
  return { ...own, parameters }
}
