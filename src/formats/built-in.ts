import { csvFormat } from './csv.js'
import type { Format } from './format.js'
import { json } from './json.js'
import { ndjson } from './ndjson.js'
import { sse } from './sse.js'
import { text } from './text.js'
import { xml } from './xml.js'
import { yaml } from './yaml.js'

/**
 * The built-in response formats, keyed by the media type whose syntax they write. For example, the
 * entry for `application/json` also serves every `+json` type, such as `application/problem+json`.
 */
export const BUILT_IN: ReadonlyMap<string, Format> = new Map([
  ['application/json', json],
  ['text/plain', text],
  ['text/csv', csvFormat({})],
  ['application/xml', xml],
  ['application/yaml', yaml],
  ['application/x-ndjson', ndjson],
  ['text/event-stream', sse],
])
