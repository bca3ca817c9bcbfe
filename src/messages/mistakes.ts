import { inspect } from 'node:util'

export function quote(value: unknown, depth: number = 1): string {
  return inspect(value, { depth, breakLength: Infinity })
}

export function checkKeys(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown === undefined) return
  throw new TypeError(`${quote(unknown)} is not an option here. Use one of: ${known.join(', ')}.`)
}

/** The known word that a misspelt one is closest to, if it is close to any. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const edits = known.map((one) => editsBetween(word.toLowerCase(), one.toLowerCase()))
  const fewest = Math.min(...edits)
  return fewest <= Math.ceil(word.length / 3) ? known[edits.indexOf(fewest)] : undefined
}

/** How many letters must be added, dropped or changed. */
function editsBetween(one: string, other: string): number {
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
