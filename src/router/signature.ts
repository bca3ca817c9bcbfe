// Works out which of `(req, res, next)` a function can access, by tokenizing its source code. The
// answer decides how the router treats the function's return value. `fn.length` isn't enough: it
// misses default and rest parameters, and uses of `arguments`.
import type { Signature } from '../dispatch/return-policy.js'
import type { Callback } from '../http/message.js'

/** Returns the last of `req`, `res` and `next` that `fn` can access, or `unknown` if in doubt. */
export function signatureOf(fn: Callback): Signature {
  if (fn.length > 2) return 'next'
  const source = Function.prototype.toString.call(fn)
  const count = Math.max(
    fn.length,
    countAccessible(tokensOf(source), /arguments|native code/.test(source)),
  )
  if (count === Infinity) return 'unknown'
  return count > 2 ? 'next' : count === 2 ? 'res' : 'req'
}

const OPENING = new Set('([{')
const CLOSING = new Set(')]}')

/** How many arguments a function can access, or `Infinity` if its source doesn't show that. */
function countAccessible(tokens: IterableIterator<string>, readsBody: boolean): number {
  const declared = countParameters(tokens)
  if (!readsBody) return declared
  const body = [...tokens]
  // An arrow function has no `arguments` of its own, so it can access only the parameters that it
  // declares.
  if (body[0] === '=>') return declared
  return body.join(' ') === '{ [ native code ] }' ? Infinity : Math.max(declared, countRead(body))
}

/**
 * Counts the declared parameters, consuming their tokens. A rest parameter counts as `Infinity`.
 */
function countParameters(tokens: Iterator<string>): number {
  let count = 0
  let depth = 0
  let isInside = false
  let previous = ''
  for (let token = tokens.next().value; token; previous = token, token = tokens.next().value) {
    if (depth === 0 && token === '=>') {
      // An arrow function with one parameter and no parentheses. Its body needn't be read.
      tokens.return?.()
      return 1
    }
    if (isInside && depth === 1) {
      if (token === ')') break
      if (previous === ',' || count === 0) count++
      if (token === '...') count = Infinity
    }
    if (depth === 0 && token === '(') isInside = true
    if (OPENING.has(token)) depth++
    else if (CLOSING.has(token)) depth--
  }
  return count
}

/**
 * Matches `__awaiter(this,` and `__async(this,`, which TypeScript and esbuild emit when they
 * compile an async function for an older target. The original function is a later argument of that
 * call, so `countRead` inspects that function instead.
 */
const COMPILED_ASYNC = /(?:^| )__(?:awaiter|async) (?:\) )?\( this ,$/

/** How many arguments a function's body reads through `arguments`. */
function countRead(body: string[]): number {
  let count = 0
  for (let i = 0; i < body.length; i++) {
    const [before, token, after] = [body[i - 1], body[i], body[i + 1]]
    const isKey = after === ':' && (before === '{' || before === ',')
    if (before === '.' || before === '#' || isKey) continue
    if (token === 'function') i = endOfFunction(body, i)
    if (token !== 'arguments') continue

    const use = body.slice(i + 1, i + 4).join(' ')
    const index = /^\[ (\d+) \]$/.exec(use)?.[1]
    if (index !== undefined) {
      count = Math.max(count, Number(index) + 1)
    } else if (COMPILED_ASYNC.test(body.slice(Math.max(i - 5, 0), i).join(' '))) {
      const start = body.indexOf('function', i)
      const inner = body.slice(start, endOfFunction(body, start) + 1)
      count = Math.max(count, start === -1 ? Infinity : countAccessible(inner.values(), true))
    } else if (!use.startsWith('. length ')) {
      return Infinity
    }
  }
  return count
}

/**
 * The index of the closing brace of the function that begins at `start`. If none is found, returns
 * `start`, so that the caller skips nothing.
 */
function endOfFunction(tokens: string[], start: number): number {
  let depth = 0
  for (let i = start; i < tokens.length; i++) {
    if (OPENING.has(tokens[i]!)) depth++
    else if (CLOSING.has(tokens[i]!) && --depth === 0 && tokens[i] === '}') return i
    // Stop before the last token, which closes the outer function rather than an inner one.
    if (depth < 0 || i === tokens.length - 2) break
  }
  return start
}

const SKIPPED = /\s+|\/\/.*|\/\*[^]*?\*\//y
const TOKEN =
  /"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*'|[\p{ID_Continue}$]+|\.\.\.|=>|\+\+|--|[^]/uy
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//y
const TEMPLATE_TEXT = /[`}](?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)/y
/** After these tokens, a slash begins a regular expression. After others, it is division. */
const BEFORE_REGEXP = /^(?:[-+*/%&|^~!?:;,=<>([{}]|=>|\.\.\.|return|typeof|case|yield|await|else)$/
/** A slash also begins a regular expression after the `(…)` that follows one of these keywords. */
const BEFORE_CONDITION = /^(?:if|while|for|with)$/

/** Tokenizes source code, skipping comments. A string or a regular expression is one token. */
function* tokensOf(source: string): Generator<string> {
  /** For each open brace, whether it is a template's `${`. */
  const braces: boolean[] = []
  /** For each open parenthesis, whether it follows `if`, `while`, `for` or `with`. */
  const parentheses: boolean[] = []
  let mayBeRegExp = false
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
    const isRegExp = first === '/' && mayBeRegExp
    if (first === '(') parentheses.push(BEFORE_CONDITION.test(previous))
    previous = (isTemplate && take(TEMPLATE_TEXT)) || (isRegExp && take(REGEXP)) || take(TOKEN)!
    if (previous.endsWith('{')) braces.push(previous !== '{')
    mayBeRegExp =
      first === ')' ? parentheses.pop()! : previous.endsWith('{') || BEFORE_REGEXP.test(previous)
    yield previous
  }
}
