import { isText } from '../values/html.js'
import { sequential, type Format } from './format.js'
import { toJson } from './json.js'

export const sse: Format = sequential((value) => {
  const data = isText(value) ? String(value) : toJson(value)
  // Every line is marked as data, so a line break can't start a field or an event of its own.
  return `data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`
})
