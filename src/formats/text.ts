import { isText } from '../values/html.js'
import type { Format } from './format.js'
import { toJson } from './json.js'

export const text: Format = {
  serialize: (value) => (isText(value) ? String(value) : toJson(value, 2)),
}
