import { isText } from '../values/html.js'
import type { Format } from './format.js'
import { jsonWriter, toJson } from './json.js'
import { MAX_INDENTED } from './plain.js'

const toIndentedJson = jsonWriter(2)

export const text: Format = {
  serialize(value) {
    if (isText(value)) return String(value)
    const compact = toJson(value)
    return isDeeperThan(compact, MAX_INDENTED) ? compact : toIndentedJson(value)
  },
}

function isDeeperThan(json: string, levels: number): boolean {
  let isInString = false
  for (let i = 0, depth = 0; i < json.length; i++) {
    const character = json[i]
    if (character === '\\') i++
    else if (character === '"') isInString = !isInString
    else if (isInString) continue
    else if (character === ']' || character === '}') depth--
    else if ((character === '[' || character === '{') && ++depth > levels) return true
  }
  return false
}
