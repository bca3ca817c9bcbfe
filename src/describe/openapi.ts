import { inspect } from 'node:util'
import { tables, type RouteTable } from '../dispatch/table.js'
import { toPlain } from '../formats/plain.js'
import type { Callback } from '../http/message.js'
import { belongsInOperation, deepMerge, type Json } from '../options/openapi.js'
import { failures, type Side } from '../schema/json-schema.js'
import { isSchema, type Schema } from '../schema/standard.js'
import { withJsonSchemas } from './annotations.js'
import { Components } from './components.js'
import { distinct } from './merge.js'
import { capitalized } from './operation-id.js'
import { idsOf, operationsOf, variantsOf, type Operation } from './operations.js'
import { withOwnResponses } from './own-responses.js'
import { parametersOf } from './parameters.js'
import { requestBodyOf } from './request-body.js'
import { errorOptionsOf } from './responses.js'
import { Sources } from './sources.js'
import { labelOf, warn, type OperationScope, type Variant } from './variant.js'

/**
 * Properties to merge into the top level of the OpenAPI document, such as `info`, `servers` and
 * `security`.
 */
export interface OpenApiOptions {
  /** The OpenAPI version to generate: `'3.1.0'` (the default) or `'3.2.0'`. */
  openapi?: string
  info?: { title?: string; version?: string; [property: string]: unknown }
  [property: string]: any
}

/** An OpenAPI document, as plain JSON. */
export interface OpenApiDocument {
  openapi: string
  info: { title: string; version: string; [property: string]: unknown }
  paths: Record<string, Record<string, any>>
  [property: string]: any
}

const STANDARD_METHODS = ['GET', 'PUT', 'POST', 'DELETE', 'OPTIONS', 'HEAD', 'PATCH', 'TRACE']

/**
 * Generates the OpenAPI document for a router's current routes, including those of the Copperhead
 * routers mounted in it.
 *
 * @example openapi(router, { info: { title: 'Books', version: '1.0.0' } })
 */
export function openapi(router: Callback, options: OpenApiOptions = {}): OpenApiDocument {
  const variants = variantsOf(routeTableOf(router))
  const isVersion32 = readVersion(options).startsWith('3.2')
  const components = new Components(Object.keys(options.components?.schemas ?? {}))
  const scope = { ...sourcesOf(variants, options), components, isVersion32, nameHint: 'Schema' }
  const own = convertOptions(options, scope)
  const operations = operationsOf(variants, scope.input)
  const ids = idsOf(operations)

  const paths: Record<string, Json> = {}
  for (const [i, operation] of operations.entries()) {
    const { method, path, defaultId } = operation
    const nameHint = capitalized(defaultId)
    const described = {
      ...describeOperation(operation, { ...scope, nameHint }),
      operationId: ids[i],
    }
    const item = (paths[path] ??= {})
    if (STANDARD_METHODS.includes(method) || (isVersion32 && method === 'QUERY'))
      item[method.toLowerCase()] = described
    else
      (item[isVersion32 ? 'additionalOperations' : 'x-oai-additionalOperations'] ??= {})[method] =
        described
  }
  const { schemas } = components
  const document = {
    openapi: '3.1.0',
    info: { title: 'API', version: '1.0.0' },
    paths,
    components: Object.keys(schemas).length > 0 ? { schemas } : undefined,
  }
  // Deep-copy through JSON, so that changing the result can't affect the routes or a later
  // document.
  return JSON.parse(JSON.stringify(toPlain(deepMerge(document, own), Infinity)))
}

export function routeTableOf(router: Callback): RouteTable {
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

/**
 * Converts every Standard Schema (zod, valibot, …) in the routes and in `options` to JSON Schema,
 * and emits a warning for each one that fails to convert.
 */
function sourcesOf(variants: Variant[], options: OpenApiOptions): Record<Side, Sources> {
  const owners = { input: new Map<Schema, string>(), output: new Map<Schema, string>() }
  function collect(
    owner: string,
    annotations: Json,
    input: unknown[] = [],
    output: unknown[] = [],
  ): void {
    for (const schema of input.filter(isSchema)) owners.input.set(schema, owner)
    for (const schema of output.filter(isSchema)) owners.output.set(schema, owner)
    withJsonSchemas(annotations, (schema, side) => owners[side].set(schema, owner))
  }
  collect('the options', options)
  for (const variant of variants) {
    const { params, query, body, returns } = variant.options
    const errors = errorOptionsOf(variant).map((one) => one?.schema)
    collect(labelOf(variant), variant.annotations, [params, query, body], [returns, ...errors])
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

/**
 * Converts the Standard Schemas in the options of `openapi()` to JSON Schema. If the user lists a
 * named or recursive schema in `components.schemas`, the key that they gave it becomes its name
 * throughout the OpenAPI document.
 */
function convertOptions(options: OpenApiOptions, scope: OperationScope): Json {
  const { components, output } = scope
  const listed = Object.entries(options.components?.schemas ?? {})
  const rest = listed.filter(
    ([name, one]) => !isSchema(one) || !components.claim(name, output.of(one)),
  )
  components.flush(scope.nameHint)
  if (rest.length === listed.length) return convertSchemas(options, scope)
  const schemas = Object.fromEntries(rest)
  return convertSchemas({ ...options, components: { ...options.components, schemas } }, scope)
}

function convertSchemas(annotations: Json, scope: OperationScope): Json {
  return withJsonSchemas(annotations, (schema, side) =>
    scope.components.adopt(scope[side].of(schema), scope.nameHint),
  )
}

/** Builds one OpenAPI operation from its variants: the routes that share its method and path. */
function describeOperation({ variants, names }: Operation, scope: OperationScope): Json {
  const parameters = parametersOf(variants, names, scope)
  const requestBody = requestBodyOf(variants, scope)
  const each = variants.map((variant) => operationAnnotationsOf(variant, names, scope))
  const responses = withOwnResponses(
    variants,
    each.map((one) => one.responses ?? {}),
    scope,
  )
  // Merge from right to left, so that the first route's annotations win a conflict.
  const { responses: _, ...annotations } = each.reduceRight((sofar, one) => deepMerge(sofar, one))
  const operation = deepMerge(
    { parameters: parameters.length > 0 ? parameters : undefined, requestBody, responses },
    annotations,
  )
  // A client may call any of the routes, so list all their security requirements as alternatives.
  const securities = variants.flatMap(
    ({ annotations }) => (annotations.security as Json[] | undefined) ?? [],
  )
  const isOpen = variants.some(
    ({ annotations }) => (annotations.security as Json[] | undefined)?.length === 0,
  )
  if (securities.length > 0) operation.security = distinct([...securities, ...(isOpen ? [{}] : [])])
  return operation
}

/**
 * A route's `openapi` option, ready to merge into its operation. Path parameters in the option are
 * renamed to `names`, because routes such as `/books/:id` and `/books/:isbn` share one OpenAPI
 * path, which uses the names of only one of them.
 */
function operationAnnotationsOf(
  { annotations, template }: Variant,
  names: string[],
  scope: OperationScope,
): Json {
  const known = Object.entries(annotations).filter(([key, value]) => belongsInOperation(key, value))
  const own = convertSchemas(Object.fromEntries(known), scope)
  const parameters = own.parameters?.flatMap((one: Json) => {
    if (one.in !== 'path') return one
    const slot = template.slots.findLastIndex(({ name }) => name === one.name)
    const name = names[slot] ?? one.name
    // Drop a parameter that this OpenAPI path lacks. For example, the route `/books{/:id}` is also
    // listed as `/books`, which has no `id`.
    return names.includes(name) ? { ...one, name } : []
  })
  return { ...own, parameters }
}
