import type { MountedRoute } from '../dispatch/listing.js'
import type { OperationNotes, RouteOptions } from '../options/types.js'
import type { Side } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'
import type { Components } from './components.js'
import type { Sources } from './sources.js'
import { templatePathOf, type Template } from './templates.js'

/**
 * One route under one OpenAPI path. An operation has several variants if several routes share its
 * method and path, such as one for JSON and one for HTML.
 */
export interface Variant extends MountedRoute {
  readonly template: Template
  readonly options: RouteOptions
  /**
   * The route's `openapi` option, merged over the `openapi` options of the guards (access checks
   * made by `guard()`) that protect the route.
   */
  readonly annotations: OperationNotes
}

/**
 * The context for describing one OpenAPI operation. `input` and `output` hold the JSON Schemas of
 * the values that the server receives and sends.
 */
export interface OperationScope extends Readonly<Record<Side, Sources>> {
  readonly components: Components
  readonly isVersion32: boolean
  /** The prefix for the component names of unnamed schemas, such as `GetBooks`. */
  readonly nameHint: string
}

export function returnsOf({ options, annotations }: Variant): Schema | undefined {
  return options.returns ?? annotations.returns
}

export function hasPostForm({ layer, options }: Variant): boolean {
  return layer.method === 'POST' && options.form === true
}

/** Names a route in a warning, such as `GET /books/{id}`. */
export function labelOf({ layer, template }: Variant): string {
  return `${layer.method} ${templatePathOf(template)}`
}

export function warn(message: string): void {
  process.emitWarning(message, { code: 'COPPERHEAD_OPENAPI' })
}
