import type { Signature } from '../dispatch/return-policy.js'
import type { Callback } from '../http/message.js'

/** The only place that reads a function's source. */
export function signatureOf(fn: Callback): Signature {
  if (fn.length > 2) return 'next'
  const source = Function.prototype.toString.call(fn)
  const tokens = tokensOf(source)
  const { count, hasRest } = readParameters(tokens)
  if (hasRest) return 'unknown'
  if (fn.length === 2) return 'res'
  if (count < 2 && !readsArguments(source, tokens)) return 'req'
  return fn.length === 0 ? 'unknown' : 'res'
}

const OPENING = new Set('([{')
const CLOSING = new Set(')]}')

/** Takes the tokens up to the end of the parameters. */
function readParameters(tokens: Iterator<string>): { count: number; hasRest: boolean } {
  const found = { count: 0, hasRest: false }
  let depth = 0
  let isInside = false
  let previous = ''
  for (let token = tokens.next().value; token; previous = token, token = tokens.next().value) {
    if (depth === 0 && token === '=>') return (tokens.return?.(), { count: 1, hasRest: false })
    if (isInside && depth === 1) {
      if (token === ')') break
      if (previous === ',' || found.count === 0) found.count++
      if (token === '...') found.hasRest = true
    }
    if (depth === 0 && token === '(') isInside = true
    if (OPENING.has(token)) depth++
    else if (CLOSING.has(token)) depth--
  }
  return found
}

/** Whether the rest of a function may read more than its parameters. An arrow function can't. */
function readsArguments(source: string, body: Iterable<string>): boolean {
  if (!/arguments|native code/.test(source)) return false
  const tokens = [...body]
  if (tokens[0] === '=>') return false
  if (tokens.join(' ') === '{ [ native code ] }') return true
  return tokens.some((token, i) => token === 'arguments' && tokens[i - 1] !== '.')
}

const SKIPPED = /\s+|\/\/.*|\/\*[^]*?\*\//y
const TOKEN =
  /"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*'|[\p{ID_Continue}$]+|\.\.\.|=>|\+\+|--|[^]/uy
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//y
const TEMPLATE_TEXT = /[`}](?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)/y
/** After these, a slash begins a regular expression. After anything else, it divides. */
const BEFORE_REGEXP = /^(?:[-+*/%&|^~!?:;,=<>([{]|=>|\.\.\.|return|typeof|case|yield|await|else)$/

/** A function's source without its comments. A string or a regular expression is one token. */
function* tokensOf(source: string): Generator<string> {
  /** For each open brace, whether it is a template's `${`. */
  const braces: boolean[] = []
  let previous = ''
  let at = 0
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at
    const text = pattern.exec(source)?.[0]
    at += text?.length ?? 0
    return text
  }
  while (at < source.length) {
    if (take(SKIPPED)) continue
    const first = source[at]
    const isTemplate = first === '`' || (first === '}' && braces.pop())
    const isRegExp = first === '/' && BEFORE_REGEXP.test(previous)
    previous = (isTemplate && take(TEMPLATE_TEXT)) || (isRegExp && take(REGEXP)) || take(TOKEN)!
    if (previous.endsWith('{')) braces.push(previous !== '{')
    yield previous
  }
}
