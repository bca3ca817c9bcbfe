import type { MountedRoute } from '../dispatch/listing.js'
import type { OperationNotes, RouteOptions } from '../options/types.js'
import type { Side } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'
import type { Components } from './components.js'
import type { Sources } from './sources.js'
import { templatePathOf, type Template } from './templates.js'

/** One route's part in an operation. */
export interface Variant extends MountedRoute {
  readonly template: Template
  readonly options: RouteOptions
  /** Its `openapi` option, over those of its guards. */
  readonly notes: OperationNotes
}

/** What describing one operation needs besides its variants. */
export interface Scope extends Readonly<Record<Side, Sources>> {
  readonly components: Components
  /** Whether the document is OpenAPI 3.2. */
  readonly isLatest: boolean
  /** The start of a name for a schema that has none. */
  readonly hint: string
}

export function returnsOf({ options, notes }: Variant): Schema | undefined {
  return options.returns ?? notes.returns
}

export function hasPostForm({ layer, options }: Variant): boolean {
  return layer.method === 'POST' && options.form === true
}

/** A route as a message names it. */
export function labelOf({ layer, template }: Variant): string {
  return `${layer.method} ${templatePathOf(template)}`
}

export function warn(message: string): void {
  process.emitWarning(message, { code: 'COPPERHEAD_OPENAPI' })
}
