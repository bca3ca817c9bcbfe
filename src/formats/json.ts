import type { Format } from './format.js'
import { toPlain, unwrapCollection } from './plain.js'

export function toJson(value: unknown): string {
  try {
    return JSON.stringify(unwrapCollection(value)) ?? 'null'
  } catch (error) {
    // A `bigint` or a cycle. Dealing with those up front would slow every other value down.
    if (!(error instanceof TypeError)) throw error
    return JSON.stringify(toPlain(value, Infinity))
  }
}

export const json: Format = {
  serialize: toJson,
  sequence() {
    let opened = false
    return {
      item(value) {
        const text = (opened ? ',' : '[') + toJson(value)
        opened = true
        return text
      },
      end: () => (opened ? ']' : '[]'),
    }
  },
}

/** Whether a string is the JSON text of an object or an array. */
export function isJsonDocument(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}
