import type { Reached } from '../dispatch/listing.js'
import type { Template } from './templates.js'
import type { Components } from './components.js'

/** One route's part in an operation. */
export interface Variant extends Reached {
  readonly template: Template
}

/** What describing one operation needs besides its variants. */
export interface Scope {
  readonly components: Components
  /** Whether the document is OpenAPI 3.2. */
  readonly isLatest: boolean
  /** The start of a name for a schema that has none. */
  readonly hint: string
}
