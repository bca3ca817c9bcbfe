import { isText } from '../values/html.js'
import type { Format } from './format.js'
import { MAX_INDENTED, toPlain, type Plain } from './plain.js'

export const text: Format = {
  serialize(value) {
    if (isText(value)) return String(value)
    const plain = toPlain(value, Infinity)
    return JSON.stringify(plain, undefined, isDeeperThan(plain, MAX_INDENTED) ? 0 : 2)
  },
}

function isDeeperThan(value: Plain, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(member, levels - 1))
}
