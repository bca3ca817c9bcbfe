import type { Format } from './format.js'
import { toPlain, unwrapCollection } from './plain.js'

export const toJson = jsonWriter()

export function jsonWriter(indent?: number): (value: unknown) => string {
  return (value) => {
    try {
      return JSON.stringify(unwrapCollection(value), undefined, indent) ?? 'null'
    } catch (error) {
      // `JSON.stringify` throws a `TypeError` for a `bigint` or a cycle. `toPlain` turns a `bigint`
      // into a string, and throws its own error for a cycle. It runs only after a failure, because
      // running it first would slow down every other value.
      if (!(error instanceof TypeError)) throw error
      return JSON.stringify(toPlain(value, Infinity), undefined, indent)
    }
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
