import { isText } from '../values/html.js'
import type { Format } from './format.js'
import { jsonWriter } from './json.js'

const toIndentedJson = jsonWriter(2)

export const text: Format = {
  serialize: (value) => (isText(value) ? String(value) : toIndentedJson(value)),
}
