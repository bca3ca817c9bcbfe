// A page never shows a password: not in its input, not in a box for JSON, and not in a message.
import type { ObjectShape, Shape } from '../../input/convert/shape.js'
import { wordsOf } from './words.js'

const PASSWORD = /(?<!by)pass ?(?:word|wd|phrase|code)(?!less)|\bpwd?\d*\b|\bsecret(?: key)?$/i
/** These two count only among certain words, since `boardingPass` and `pinCode` are no secrets. */
const SHORT_NAME =
  /^(?:(?:admin|confirm|current|new|old|repeat|user) )*(?:pass|pin)\d*(?: (?:again|confirm\w*|repeat))?$/i
const ABOUT_ONE = /\b(?:age|at|count|days|hint|length|policy|rules?|strength|url)$/i
const REPEATS_ONE = /^(?:again|confirm|confirmation|repeat|retype|verify)$/i

function isNamedAsOne(name: string): boolean {
  const words = wordsOf(name)
  return (PASSWORD.test(words) || SHORT_NAME.test(words)) && !ABOUT_ONE.test(words)
}

/** The names of an object's passwords. The object may be one itself, as `password: { old, new }` is. */
export function passwordsOf({ fields }: ObjectShape, isOne: boolean = false): Set<string> {
  // A box or a choice, such as `showPassword`, has nothing to hide.
  const typed = [...fields].filter(
    ([, { types, isFixed }]) =>
      !isFixed && !types.has('boolean') && !types.has('date') && !types.has('file'),
  )
  const hasFormat = (shape: Shape): boolean =>
    (shape.list?.at(0) ?? shape).schemas.some(({ format }) => format === 'password')
  const own = typed.filter(([name, shape]) => isOne || isNamedAsOne(name) || hasFormat(shape))
  const repeats = own.length > 0 ? typed.filter(([name]) => REPEATS_ONE.test(name)) : []
  return new Set([...own, ...repeats].map(([name]) => name))
}

/** The names of the passwords anywhere inside a shape. */
function passwordsIn(shape: Shape): string[] {
  const names: string[] = []
  // A set's iterator also visits what is added on the way, and each shape only once.
  const reached = new Set([shape])
  for (const { objects, lists } of reached) {
    for (const list of lists) for (let i = 0; i <= list.places; i++) reached.add(list.at(i))
    for (const object of objects) {
      names.push(...passwordsOf(object))
      for (const field of [...object.fields.values(), object.at('') ?? shape]) reached.add(field)
    }
  }
  return names
}

/** In valid JSON: a string, and where that is a key, its value or the start of it. */
const STRING = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"'
const MEMBER = new RegExp(`(${STRING})(?:(\\s*:\\s*)(${STRING}|[-\\d][-+.\\w]*|[[{]))?`, 'g')

/** JSON text with its passwords emptied and added to `found`. It is `undefined` if one might be left. */
export function withoutPasswords(json: string, shape: Shape, found: string[]): string | undefined {
  const names = passwordsIn(shape)
  try {
    JSON.parse(json)
  } catch {
    const mayHaveOne = names.length > 0 || json.split(/[^\w-]+/).some(isNamedAsOne)
    return mayHaveOne ? undefined : json
  }
  let isClean = true
  const text = json.replace(MEMBER, (member, quoted: string, colon: string, value?: string) => {
    const key: string = value ? JSON.parse(quoted) : ''
    if (!value || !(names.includes(key) || isNamedAsOne(key))) return member
    if (value === '[' || value === '{') isClean = false
    else found.push(String(JSON.parse(value)))
    return `${quoted}${colon}""`
  })
  return isClean ? text : undefined
}

/** How valibot, arktype and `JSON.parse` quote what they refuse, which may be changed or cut short. */
const QUOTED = /(?<=received |\(was |Unexpected token )(?:["'{[][^]*|-?\d[\d.e+]*)/g
/** Any sentence may have the letters of a shorter one, so that is known only in quotes or beside its field. */
const [LEAST_LENGTH, LEAST_BESIDE_IT] = [7, 3]
const MOST_SOUGHT = 100

/** `mayQuoteOne` is for a message about a field that holds a password. */
export function withoutQuoted(
  message: string,
  passwords: readonly string[],
  mayQuoteOne: boolean,
): string {
  const shorter = mayQuoteOne
    ? message.replace(QUOTED, (quoted) => (quoted.endsWith(')') ? '•••)' : '•••'))
    : message
  const least = mayQuoteOne ? LEAST_BESIDE_IT : LEAST_LENGTH
  return passwords
    .slice(0, MOST_SOUGHT)
    .sort((a, b) => b.length - a.length)
    .reduce((text, one) => text.replaceAll(one.length < least ? `"${one}"` : one, '•••'), shorter)
}
