// Spells a path of Express 4's syntax in ways that the other routers take. That syntax is a regular
// expression in which `:name` and `*` are groups, a dot is text, and `/(` captures nothing.
import { pathToRegexp, TokenData, type Token } from 'path-to-regexp'
import { freeName, type PatternOptions } from './pattern.js'

const PARAM = /(?<lead>[/.]?):(?<name>\w+)(?<limit>\(.*?\))?(?<star>\*)?(?<optional>\?)?/.source
const PIECE = new RegExp(`\\\\[^]|${PARAM}|\\/\\(|[^]`, 'g')
const TEXT = /^(?:\\\W|[^\\^$|?*+()[\]{}])$/

/** Express 4 swaps this slash and dot. */
const MISREAD = '/.:'
const SLASH = text('/')

export interface Translation {
  /** In Express 5's syntax. */
  readonly tokens: Token[]
  /** Whether it matches the very same URLs. Else it differs in odd ones, as `/:a-:b` does in `/x--`. */
  readonly isExact: (isMount: boolean) => boolean
  /** Each wildcard's name, and the key of `req.params` that had its text. */
  readonly wildcards: readonly Wildcard[]
}

export interface Wildcard {
  readonly name: string
  readonly was: string | number
  /** In `:name(*)`, the star has a number besides. */
  readonly alsoWas?: number
  /** Whether that text began with a slash, which the wildcard leaves out. */
  readonly slash?: 'always' | 'if any'
}

/**
 * The forms of path that mean the very same, written with a letter for each piece: `t` is text and
 * `q` optional text, `s` an optional slash, `p` is `/:name` and `o` is `/:name?`, `e` is `.:name?`,
 * `w` is a wildcard, and `r` is `/:name*`. Any other piece is an `x`.
 */
const EXACT =
  /^(?:(?:\/[tq]*|pt*|pe|o)*(?:r|s|\/t*w(?:[t/]*\/w|t*(?:\/t*|pt*)*))?|w[t/]*)$(?<!\/\/)/
const LETTERS: Record<string, string> = { '/': 'p', '/?': 'o', '.?': 'e' }

/**
 * There is none where the path limits a parameter, or has other parts of a regular expression.
 * Under `keepsNumbers`, a wildcard is named by its key in Express 4's `req.params`.
 */
export function translate(path: string, keepsNumbers: boolean = false): Translation | undefined {
  const tokens: Token[] = []
  const wildcards: Wildcard[] = []
  let form = ''
  let numbered = 0

  function add(letters: string, ...added: Token[]): void {
    form += letters
    tokens.push(...added)
  }
  function wildcard(origin: Omit<Wildcard, 'name'>): Token {
    const { was } = origin
    const isTaken = (name: string): boolean =>
      path.includes(`:${name}`) || wildcards.some((one) => one.name === name)
    const name = keepsNumbers || typeof was === 'string' ? String(was) : freeName('rest', isTaken)
    wildcards.push({ name, ...origin })
    return { type: 'wildcard', name }
  }

  for (const { 0: piece, groups, index } of path.matchAll(PIECE)) {
    const { lead = '', name, limit = '', star = '', optional = '' } = groups!
    if (path === '*') {
      add('/w', SLASH, group(wildcard({ was: 0, slash: 'always' })))
    } else if (piece === '*') {
      // A second star matches nothing, but has a number.
      if (!form.endsWith('w')) add('w', group(wildcard({ was: numbered })))
      numbered++
    } else if (piece === '?' && /[t/]$/.test(form)) {
      form = form.replace(/t$/, 'q').replace(/\/$/, 's')
      tokens.push(group(tokens.pop()!))
    } else if (name === undefined) {
      if (!TEXT.test(piece)) return undefined
      add(piece.endsWith('/') ? '/' : 't', text(piece.at(-1)!))
    } else if (!limit && !star) {
      const param: Token[] = [text(lead), { type: 'param', name }]
      add(LETTERS[lead + optional] ?? 'x', ...(optional ? [group(...param)] : param))
    } else {
      // These take the rest of the path.
      if (lead !== '/' || index + piece.length < path.length) return undefined
      const suffix = limit + star + optional
      const named = { was: name, alsoWas: numbered }
      if (suffix === '(*)') add('/w', SLASH, group(wildcard(named)))
      else if (suffix === '(.*)') add(numbered > 0 ? 'x' : '/w', SLASH, wildcard(named))
      else if (suffix !== '*') return undefined
      else
        add(
          'r',
          SLASH,
          { type: 'param', name },
          group(SLASH, wildcard({ was: numbered, slash: 'if any' })),
        )
    }
  }
  if (path.includes(MISREAD) || !isValid(tokens)) return undefined
  // Two parameters then share one key.
  const repeatsName = /:(\w+)\b.*:\1\b/.test(path) || (wildcards.length > 0 && /:\d/.test(path))
  // A mount's `:name*` takes as little as it can, and a wildcard as much.
  const isExact = (isMount: boolean): boolean =>
    EXACT.test(form) && !repeatsName && !(isMount && form.endsWith('r'))
  return { tokens: joined(tokens), isExact, wildcards }
}

function text(value: string): Token {
  return { type: 'text', value }
}

function group(...tokens: Token[]): Token {
  return { type: 'group', tokens }
}

/** With each run of text as one token. */
function joined(tokens: Token[]): Token[] {
  return tokens.reduce<Token[]>((all, token) => {
    const last = all.at(-1)
    if (token.type !== 'text' || last?.type !== 'text') return [...all, token]
    return [...all.slice(0, -1), text(last.value + token.value)]
  }, [])
}

function isValid(tokens: Token[]): boolean {
  try {
    return Boolean(pathToRegexp(new TokenData(tokens)))
  } catch {
    return false
  }
}

/** A RegExp that matches the same URLs and gives the same parameters, if we can tell of one. */
export function toRegExp(path: string, options: PatternOptions): RegExp | undefined {
  let source = ''
  for (const { 0: piece, groups, index } of path.matchAll(PIECE)) {
    const isRepeated = /[+{]/.test(path[index + piece.length] ?? '')
    const part = groups!.name ? paramSource(groups!, isRepeated) : (OTHER_SOURCES[piece] ?? piece)
    if (part === undefined) return undefined
    source += part
  }
  // Express 4 lets a mount with alternatives end at a dot.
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
  // After other text, what a parameter matches depends on that text. Groups inside it are miscounted.
  if (limit ? /^\(\?|.\(|\\\)$/.test(limit) : !lead) return undefined
  const dot = lead === '.' ? '.' : ''
  const inside = limit?.slice(1, -1).replace(/\\.|\*/, (first) => (first === '*' ? '(.*)' : first))
  const source =
    `${dot ? '\\.' : lead}(?<${name}>${inside ?? `[^/${dot}]+?`})` +
    (star ? `((?:[/${dot}].+?)?)` : '')
  return optional || isRepeated ? `(?:${source})${optional}` : source
}

/** Whether a regular expression has a `|` outside every group, so that its start may not apply. */
export function hasAlternatives(source: string): boolean {
  let depth = 0
  for (const [token] of source.matchAll(/\\[^]|\[(?:\\[^]|[^\]\\])*\]|[()|]/g)) {
    if (token === '|' && depth === 0) return true
    depth += Number(token === '(') - Number(token === ')')
  }
  return false
}
