// Detects password fields and redacts their values, so that a form that is shown again never
// contains a password: not in its input, in a JSON textarea, or in an error message.
import type { ObjectShape, Shape } from '../../input/convert/shape.js'
import { wordsOf } from './words.js'

const PASSWORD = /(?<!by)pass ?(?:word|wd|phrase|code)(?!less)|\bpwd?\d*\b|\bsecret(?: key)?$/i
/**
 * `pass` and `pin` mark a field as a password only if they are its whole name, or are combined with
 * the words listed here. Names such as `boardingPass` and `pinCode` don't hold secrets.
 */
const SHORT_NAME =
  /^(?:(?:admin|confirm|current|new|old|repeat|user) )*(?:pass|pin)\d*(?: (?:again|confirm\w*|repeat))?$/i
const ABOUT_PASSWORD = /\b(?:age|at|count|days|hint|length|policy|rules?|strength|url)$/i
const CONFIRMATION_NAME = /^(?:again|confirm|confirmation|repeat|retype|verify)$/i

function isPasswordName(name: string): boolean {
  const words = wordsOf(name)
  return (PASSWORD.test(words) || SHORT_NAME.test(words)) && !ABOUT_PASSWORD.test(words)
}

/**
 * The names of an object's password fields. `isPassword` says that the object itself is a password
 * field, as in `password: { old, new }`, so the fields inside it are treated as passwords whatever
 * they are called.
 */
export function passwordsOf({ fields }: ObjectShape, isPassword: boolean = false): Set<string> {
  // Booleans (such as `showPassword`), enums, dates and files are never passwords.
  const typed = [...fields].filter(
    ([, { types, isFixed }]) =>
      !isFixed && !types.has('boolean') && !types.has('date') && !types.has('file'),
  )
  const hasFormat = (shape: Shape): boolean =>
    (shape.list?.at(0) ?? shape).schemas.some(({ format }) => format === 'password')
  const own = typed.filter(
    ([name, shape]) => isPassword || isPasswordName(name) || hasFormat(shape),
  )
  const repeats = own.length > 0 ? typed.filter(([name]) => CONFIRMATION_NAME.test(name)) : []
  return new Set([...own, ...repeats].map(([name]) => name))
}

/** The names of the password fields at any depth of a schema. */
function passwordsIn(shape: Shape): string[] {
  const names: string[] = []
  // A Set's iterator visits items added during the loop, each once, so recursive schemas terminate.
  const reached = new Set([shape])
  for (const { objects, lists } of reached) {
    for (const list of lists) for (let i = 0; i <= list.tupleLength; i++) reached.add(list.at(i))
    for (const object of objects) {
      names.push(...passwordsOf(object))
      for (const field of [...object.fields.values(), object.at('') ?? shape]) reached.add(field)
    }
  }
  return names
}

/**
 * `JSON_PROPERTY` matches each string in valid JSON. If the string is a key, it also captures a
 * string or number value, or the opening bracket of an array or object.
 */
const STRING = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"'
const JSON_PROPERTY = new RegExp(`(${STRING})(?:(\\s*:\\s*)(${STRING}|[-\\d][-+.\\w]*|[[{]))?`, 'g')

/**
 * Replaces each password in JSON text with `""`, and adds it to `found`. Returns `undefined` if it
 * can't be sure to remove them all: if the JSON is invalid and may contain a password, or if a key
 * such as `password` holds an object or an array.
 */
export function withoutPasswords(json: string, shape: Shape, found: string[]): string | undefined {
  const names = passwordsIn(shape)
  try {
    JSON.parse(json)
  } catch {
    const mayHavePassword = names.length > 0 || json.split(/[^\w-]+/).some(isPasswordName)
    return mayHavePassword ? undefined : json
  }
  let isClean = true
  const text = json.replace(
    JSON_PROPERTY,
    (match, quoted: string, colon: string, value?: string) => {
      const key: string = value ? JSON.parse(quoted) : ''
      if (!value || !(names.includes(key) || isPasswordName(key))) return match
      if (value === '[' || value === '{') isClean = false
      else found.push(String(JSON.parse(value)))
      return `${quoted}${colon}""`
    },
  )
  return isClean ? text : undefined
}

/**
 * Matches the rejected input that valibot, arktype and `JSON.parse` quote in error messages. They
 * may escape or truncate it, so searching for the password itself isn't enough.
 */
const QUOTED = /(?<=received |\(was |Unexpected token )(?:["'{[][^]*|-?\d[\d.e+]*)/g
/**
 * A short password could match ordinary words in an error message. So a password of fewer than 7
 * characters is redacted only where it appears in double quotes. In a message about a password
 * field, that threshold is 3 characters.
 */
const [MIN_LENGTH, MIN_LENGTH_AT_FIELD] = [7, 3]
const MAX_PASSWORDS = 100

/**
 * Redacts passwords from an error message. Set `mayQuotePassword` if the message may be about a
 * field that contains a password: any user input that the message quotes is then redacted too.
 */
export function redactPasswords(
  message: string,
  passwords: readonly string[],
  mayQuotePassword: boolean,
): string {
  const shorter = mayQuotePassword
    ? message.replace(QUOTED, (quoted) => (quoted.endsWith(')') ? '•••)' : '•••'))
    : message
  const least = mayQuotePassword ? MIN_LENGTH_AT_FIELD : MIN_LENGTH
  return passwords
    .slice(0, MAX_PASSWORDS)
    .sort((a, b) => b.length - a.length)
    .reduce((text, one) => text.replaceAll(one.length < least ? `"${one}"` : one, '•••'), shorter)
}
