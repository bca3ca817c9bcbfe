// A page never shows a password: not in its input, not in a box for JSON, and not in a message.
import type { Shape } from '../input/convert/shape.js'
import { wordsOf } from './words.js'

/** Of a name's words. `pass` and `pin` count only alone, since `boardingPass` and `pinCode` are no secrets. */
const PASSWORD = /pass ?(?:word|wd|phrase|code)|\b(?:pwd|secret)\b|^(?:pass|pin)$/i

export function isPassword(name: string, shape: Shape): boolean {
  const item = shape.list?.at(0)
  return (
    PASSWORD.test(wordsOf(name)) ||
    [shape, item].some((one) => one?.schemas.some(({ format }) => format === 'password'))
  )
}

/** The names of the passwords anywhere inside a shape. */
function passwordsIn(shape: Shape): Set<string> {
  const names = new Set<string>()
  // A set's iterator also visits what is added on the way, and each shape only once.
  const reached = new Set([shape])
  for (const { objects, lists } of reached) {
    for (const list of lists) for (let i = 0; i <= list.places; i++) reached.add(list.at(i))
    for (const object of objects) {
      for (const [name, field] of object.fields) {
        if (isPassword(name, field)) names.add(name)
        reached.add(field)
      }
      reached.add(object.at('') ?? shape)
    }
  }
  return names
}

/** A key and its single value, loosely, since the text may be the very JSON that didn't parse. */
const MEMBER =
  /(["']?)([^\s"'{}[\],:][^\n"'{}[\],:]{0,99})\1\s{0,99}:\s{0,99}("[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[^\s"{}[\],][^\n{}[\],]*)/g

/** JSON text with its passwords emptied. They are added to `found`. */
export function withoutPasswords(json: string, shape: Shape | undefined, found: string[]): string {
  const names = shape && passwordsIn(shape)
  return json.replace(MEMBER, (member, _, key: string, value: string) => {
    if (!names?.has(key) && !PASSWORD.test(wordsOf(key))) return member
    if (/^(?:true|false|null)\s*$/.test(value)) return member
    found.push(value.replace(/^"|"$/g, ''))
    return `${member.slice(0, -value.length)}""`
  })
}

/** A shorter one is taken out only where it stands in quotes, since any sentence may have its letters. */
const LEAST_LENGTH = 4

/** valibot and arktype quote the value that they refuse. */
export function withoutQuoted(message: string, passwords: readonly string[]): string {
  return passwords
    .flatMap((password) => (password ? [JSON.stringify(password).slice(1, -1), password] : []))
    .sort((a, b) => b.length - a.length)
    .reduce(
      (text, password) =>
        password.length < LEAST_LENGTH
          ? text.replaceAll(`"${password}"`, '"•••"')
          : text.replaceAll(password, '•••'),
      message,
    )
}
