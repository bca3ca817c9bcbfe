import { sequential, type Format } from './format.js'
import { toJson } from './json.js'

export const ndjson: Format = sequential((value) => `${toJson(value)}\n`)
