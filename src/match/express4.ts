// Translates a path in Express 4's syntax to Express 5's syntax or to a RegExp. An Express 4 path
// is a regular expression in which `:name` and `*` are capturing groups, a dot is literal, and `/(`
// opens a non-capturing group.
import { pathToRegexp, TokenData, type Token } from 'path-to-regexp'
import { freeName, type PatternOptions } from './pattern.js'

const PARAM = /(?<lead>[/.]?):(?<name>\w+)(?<limit>\(.*?\))?(?<star>\*)?(?<optional>\?)?/.source
const PIECE = new RegExp(`\\\\[^]|${PARAM}|\\/\\(|[^]`, 'g')
const TEXT = /^(?:\\\W|[^\\^$|?*+()[\]{}])$/

/** Express 4 compiles `/.:name` as if it were `./:name`, so such a path isn't translated. */
const MISREAD = '/.:'
const SLASH = textToken('/')

export interface Translation {
  /** The path as path-to-regexp 8 tokens, which is Express 5's syntax. */
  readonly tokens: Token[]
  /**
   * Whether the translation matches exactly the same URLs as the original. If not, the two differ
   * in edge cases: for example, the path `/:a-:b` and its translation treat the URL `/x--`
   * differently. `isMount` is true for a path passed to `use`.
   */
  readonly isExact: (isMount: boolean) => boolean
  /** Each wildcard's new name, and its key in Express 4's `req.params` (`oldKey`). */
  readonly wildcards: readonly Wildcard[]
}

export interface Wildcard {
  readonly name: string
  readonly oldKey: string | number
  /** For `:name(*)`, Express 4 also stores the value under this numbered key. */
  readonly oldNumberedKey?: number
  /** Whether Express 4's value had a leading slash, which the Express 5 wildcard omits. */
  readonly slash?: 'always' | 'if any'
}

/**
 * Recognizes the paths whose translation matches exactly the same URLs as the original. It is
 * tested not against the path itself but against a summary (`form` in `translateExpress4Path`),
 * which has one letter for each piece of the path: `t` is text, `q` optional text, `s` an optional
 * slash, `p` is `/:name`, `o` is `/:name?`, `e` is `.:name?`, `w` is a wildcard, and `r` is
 * `/:name*`. A slash is `/`, and any other piece is `x`.
 */
const EXACT =
  /^(?:(?:\/[tq]*|pt*|pe|o)*(?:r|s|\/t*w(?:[t/]*\/w|t*(?:\/t*|pt*)*))?|w[t/]*)$(?<!\/\/)/
const LETTERS: Record<string, string> = { '/': 'p', '/?': 'o', '.?': 'e' }

/**
 * Translates a path to Express 5's syntax. Returns `undefined` if it constrains a parameter, as in
 * `:id(\d+)`, or uses other regular expression syntax. With `keepsNumbers`, an unnamed wildcard is
 * named after its numeric key in Express 4's `req.params`.
 */
export function translateExpress4Path(
  path: string,
  keepsNumbers: boolean = false,
): Translation | undefined {
  const tokens: Token[] = []
  const wildcards: Wildcard[] = []
  let form = ''
  let numbered = 0

  function add(letters: string, ...added: Token[]): void {
    form += letters
    tokens.push(...added)
  }
  function wildcard(origin: Omit<Wildcard, 'name'>): Token {
    const { oldKey } = origin
    const isTaken = (name: string): boolean =>
      path.includes(`:${name}`) || wildcards.some((one) => one.name === name)
    const name =
      keepsNumbers || typeof oldKey === 'string' ? String(oldKey) : freeName('rest', isTaken)
    wildcards.push({ name, ...origin })
    return { type: 'wildcard', name }
  }

  for (const { 0: piece, groups, index } of path.matchAll(PIECE)) {
    const { lead = '', name, limit = '', star = '', optional = '' } = groups!
    if (path === '*') {
      add('/w', SLASH, group(wildcard({ oldKey: 0, slash: 'always' })))
    } else if (piece === '*') {
      // In `**`, the second star matches nothing but still uses up a numbered key.
      if (!form.endsWith('w')) add('w', group(wildcard({ oldKey: numbered })))
      numbered++
    } else if (piece === '?' && /[t/]$/.test(form)) {
      form = form.replace(/t$/, 'q').replace(/\/$/, 's')
      tokens.push(group(tokens.pop()!))
    } else if (name === undefined) {
      if (!TEXT.test(piece)) return undefined
      add(piece.endsWith('/') ? '/' : 't', textToken(piece.at(-1)!))
    } else if (!limit && !star) {
      const param: Token[] = [textToken(lead), { type: 'param', name }]
      add(LETTERS[lead + optional] ?? 'x', ...(optional ? [group(...param)] : param))
    } else {
      // `/:name(*)`, `/:name(.*)` and `/:name*` match the rest of the path, so they must come last.
      if (lead !== '/' || index + piece.length < path.length) return undefined
      const suffix = limit + star + optional
      const named = { oldKey: name, oldNumberedKey: numbered }
      if (suffix === '(*)') add('/w', SLASH, group(wildcard(named)))
      else if (suffix === '(.*)') add(numbered > 0 ? 'x' : '/w', SLASH, wildcard(named))
      else if (suffix !== '*') return undefined
      else
        add(
          'r',
          SLASH,
          { type: 'param', name },
          group(SLASH, wildcard({ oldKey: numbered, slash: 'if any' })),
        )
    }
  }
  if (path.includes(MISREAD) || !compiles(tokens)) return undefined
  // A repeated name, or a numeric name beside a wildcard, gives two parameters the same key in
  // `req.params`, so the translation doesn't count as exact.
  const repeatsName = /:(\w+)\b.*:\1\b/.test(path) || (wildcards.length > 0 && /:\d/.test(path))
  // In a `use` path, Express 4's `:name*` matches as little as possible, but the wildcard that
  // replaces it matches as much as possible, so that translation isn't exact either.
  const isExact = (isMount: boolean): boolean =>
    EXACT.test(form) && !repeatsName && !(isMount && form.endsWith('r'))
  return { tokens: mergeTextTokens(tokens), isExact, wildcards }
}

function textToken(value: string): Token {
  return { type: 'text', value }
}

function group(...tokens: Token[]): Token {
  return { type: 'group', tokens }
}

/** Merges adjacent text tokens. */
function mergeTextTokens(tokens: Token[]): Token[] {
  return tokens.reduce<Token[]>((all, token) => {
    const last = all.at(-1)
    if (token.type !== 'text' || last?.type !== 'text') return [...all, token]
    return [...all.slice(0, -1), textToken(last.value + token.value)]
  }, [])
}

function compiles(tokens: Token[]): boolean {
  try {
    return Boolean(pathToRegexp(new TokenData(tokens)))
  } catch {
    return false
  }
}

/**
 * Returns a RegExp that matches the same URLs and captures the same parameters as an Express 4
 * path, or `undefined` if an equivalent can't be guaranteed.
 */
export function toRegExp(path: string, options: PatternOptions): RegExp | undefined {
  let source = ''
  for (const { 0: piece, groups, index } of path.matchAll(PIECE)) {
    const isRepeated = /[+{]/.test(path[index + piece.length] ?? '')
    const part = groups!.name ? paramSource(groups!, isRepeated) : (OTHER_SOURCES[piece] ?? piece)
    if (part === undefined) return undefined
    source += part
  }
  // If a `use` path has a top-level `|`, Express 4 lets the matched prefix end before a dot as well
  // as before a slash. The RegExp built here wouldn't do that, so give up.
  if (path.includes(MISREAD) || (options.prefix && hasAlternatives(source))) return undefined

  if (!/(?<!\\)\$$/.test(source)) {
    if (!options.strict) source += source.endsWith('/') ? '?' : '/?'
    source += options.prefix ? '(?=/|$)' : '$'
  }
  try {
    return new RegExp(source.replace(/^\^?/, '^'), options.caseSensitive ? '' : 'i')
  } catch {
    return undefined
  }
}

const OTHER_SOURCES: Record<string, string> = { '.': '\\.', '*': '(.*)', '/(': '/(?:' }

function paramSource(
  { lead, name, limit, star, optional = '' }: Record<string, string | undefined>,
  isRepeated: boolean,
): string | undefined {
  // Give up on an unconstrained parameter that doesn't follow `/` or `.`, since what it matches
  // depends on the preceding text. Also give up on a constraint (`limit`, such as the `(\d+)` of
  // `:id(\d+)`) that itself contains groups, since Express 4 miscounts those groups.
  if (limit ? /^\(\?|.\(|\\\)$/.test(limit) : !lead) return undefined
  const dot = lead === '.' ? '.' : ''
  const inside = limit?.slice(1, -1).replace(/\\.|\*/, (first) => (first === '*' ? '(.*)' : first))
  const source =
    `${dot ? '\\.' : lead}(?<${name}>${inside ?? `[^/${dot}]+?`})` +
    (star ? `((?:[/${dot}].+?)?)` : '')
  return optional || isRepeated ? `(?:${source})${optional}` : source
}

/**
 * Whether a regular expression has a `|` outside any group, as `/a|/b` does. A match then needn't
 * begin with the text at the start of the expression.
 */
export function hasAlternatives(source: string): boolean {
  let depth = 0
  for (const [token] of source.matchAll(/\\[^]|\[(?:\\[^]|[^\]\\])*\]|[()|]/g)) {
    if (token === '|' && depth === 0) return true
    depth += Number(token === '(') - Number(token === ')')
  }
  return false
}
