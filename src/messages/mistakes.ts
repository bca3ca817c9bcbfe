// Helpers for the errors that tell a developer about a mistake in their call of the API.
import { inspect } from 'node:util'

/** Formats a value on one line, for an error message. */
export function quote(value: unknown, depth: number = 1): string {
  return inspect(value, { depth, breakLength: Infinity })
}

/** Throws a `TypeError` if `options` has a key that is not in `known`. */
export function checkKeys(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown === undefined) return
  throw new TypeError(`${quote(unknown)} is not an option here. Use one of: ${known.join(', ')}.`)
}

/** Returns the word in `known` that is closest to a misspelled `word`, if any is close enough. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const edits = known.map((one) => editDistance(word.toLowerCase(), one.toLowerCase()))
  const fewest = Math.min(...edits)
  return fewest <= Math.ceil(word.length / 3) ? known[edits.indexOf(fewest)] : undefined
}

/** The Levenshtein distance: how many characters must be inserted, deleted or replaced. */
function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, i) => i)
  for (const letter of one) {
    const next = [row[0]! + 1]
    for (let i = 0; i < other.length; i++)
      next.push(Math.min(row[i]! + Number(letter !== other[i]), row[i + 1]! + 1, next[i]! + 1))
    row = next
  }
  return row.at(-1)!
}

export function checkFunction(value: unknown, usage: string): void {
  if (typeof value === 'function') return
  throw new TypeError(`${quote(value)} is not a function. Write ${usage}.`)
}
