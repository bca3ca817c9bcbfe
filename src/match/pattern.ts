// Compiles a route's path (a string in Express 5's syntax, or a RegExp) to a `Pattern`. A "mount"
// is a path passed to `use`, which matches by prefix.
import { parse, pathToRegexp, TokenData, type Token } from 'path-to-regexp'
import { encodeText, fold, inAnyEncoding } from './encoding.js'

export type Paths = string | RegExp | readonly (string | RegExp)[]

export interface PatternOptions {
  caseSensitive: boolean
  strict: boolean
  /** Whether the pattern only has to match the start of a path, as for `use`. */
  prefix: boolean
}

/** A parameter's name, and whether it is a wildcard, whose value is an array of segments. */
export interface Key {
  name: string
  isList: boolean
}

/** In an `Outline`, matches any one segment. */
export const ONE = Symbol('one segment')
/** In an `Outline`, matches the rest of the path. */
export const REST = Symbol('rest')

/**
 * The segments that a URL path must have for a pattern to possibly match it. `PathIndex` uses them
 * to look patterns up by segment. Each is literal text (normalized by `fold`), `ONE` or `REST`. For
 * example, the outline of `/books/:id` is `['books', ONE]`.
 */
export type Outline = (string | typeof ONE | typeof REST)[]

export interface Pattern extends PatternOptions {
  /** The path as the app wrote it. */
  source: string | RegExp
  keys: Key[]
  /**
   * One outline for each way to include or leave out the optional `{…}` parts of the path.
   * `/books{/:id}` has two.
   */
  outlines: Outline[]
  /** Whether every path that fits the outline matches, so that `regexp` needn't be tested. */
  isExact: boolean
  regexp: RegExp
  /**
   * A key for comparing patterns. It is equal for two patterns that differ only in the names of
   * their parameters, such as `/books/:id` and `/books/:isbn`.
   */
  shape: string
  /** The percent-encoded path, if the pattern is only literal text. */
  literal: string | undefined
  /**
   * Set only for a path in Express 4's syntax. Lists, in order, the keys that `req.params` always
   * has, even when their values are `undefined`.
   */
  names: readonly string[] | undefined
  /** The characters that may follow the prefix that a mount matches. */
  delimiters: string
}

type FlatToken = Exclude<Token, { type: 'group' }>

/**
 * The options for compiling a path on a router with these settings. `prefix` is true for a path
 * passed to `use`, and false for a route's path.
 */
export function patternOptions(
  { caseSensitive, strict }: Omit<PatternOptions, 'prefix'>,
  prefix: boolean,
): PatternOptions {
  return { caseSensitive, strict: strict && !prefix, prefix }
}

export function compilePattern(path: string | RegExp, options: PatternOptions): Pattern {
  return typeof path === 'string' ? fromPathString(path, options) : fromRegExp(path, options)
}

/**
 * The pattern for `use` without a path. It matches every request, even `OPTIONS *`, and strips
 * nothing from the URL.
 */
export const EVERYWHERE: Pattern = {
  caseSensitive: false,
  strict: false,
  prefix: true,
  source: '/',
  keys: [],
  outlines: [[REST]],
  isExact: true,
  regexp: /^/,
  shape: '',
  literal: '',
  names: undefined,
  delimiters: '/',
}

export function matches({ regexp, prefix, delimiters }: Pattern, path: string): boolean {
  if (!prefix) return regexp.test(path)
  // A RegExp that the app passed to `use` can match anywhere in the path, so check that the match
  // starts at the beginning and ends at the end of a segment.
  const text = regexp.exec(path)?.[0]
  if (text === undefined || !path.startsWith(text)) return false
  return text === '' || text === path || delimiters.includes(path[text.length]!)
}

function fromPathString(path: string, options: PatternOptions): Pattern {
  const loosened = options.strict || path === '/' ? path : path.replace(/\/+$/, '')
  const { tokens } = parse(loosened, { encodePath: encodeText })
  // Compile even if the regexp won't be needed, because `pathToRegexp` is what throws for invalid
  // paths, such as `/:a:b` or one with too many optional groups.
  const { regexp, keys } = pathToRegexp(new TokenData(tokens, path), {
    sensitive: options.caseSensitive,
    trailing: !options.strict,
    end: !options.prefix,
  })
  const choices = expandGroups(tokens)
  const hasEscapes = regexp.source.includes('%')
  const [first] = tokens
  return {
    ...options,
    source: path,
    keys: keys.map(({ name, type }) => ({ name, isList: type === 'wildcard' })),
    outlines: choices.map((choice) => tokensToOutline(choice, options.caseSensitive)),
    isExact:
      loosened !== '' && !hasEscapes && choices.length === 1 && hasWholeSegments(choices[0]!),
    regexp: hasEscapes ? inAnyEncoding(regexp) : regexp,
    shape: JSON.stringify(withoutParamNames(tokens, options.caseSensitive)),
    literal: tokens.length === 1 && first?.type === 'text' ? first.value : undefined,
    names: undefined,
    delimiters: '/',
  }
}

function fromRegExp(path: RegExp, options: PatternOptions): Pattern {
  return {
    ...options,
    source: path,
    keys: groupsOf(path),
    outlines: [[REST]],
    isExact: false,
    // Drop the `g` and `y` flags, with which a RegExp keeps `lastIndex` between requests.
    regexp: new RegExp(
      path.sticky ? `^(?:${path.source})` : path.source,
      path.flags.replace(/[gy]/g, ''),
    ),
    shape: String(path),
    literal: undefined,
    names: undefined,
    delimiters: '/',
  }
}

/**
 * Lists a RegExp's capturing groups as parameters. Named groups keep their names and the others are
 * numbered from 0, as in Express.
 */
function groupsOf(regexp: RegExp): Key[] {
  const escapeOrClassOrGroup = /\\.|\[(?:\\.|[^\]\\])*\]|\((?:\?<(?![=!])([^>]+)>|(?!\?))/g
  let unnamed = 0
  return [...regexp.source.matchAll(escapeOrClassOrGroup)]
    .filter(([text]) => text.startsWith('('))
    .map(([, name]) => ({ name: name ?? String(unnamed++), isList: false }))
}

/**
 * Returns a flat token array for each way to include or leave out the optional `{…}` groups. The
 * array that includes every group comes first.
 */
export function expandGroups(tokens: Token[]): FlatToken[][] {
  let choices: FlatToken[][] = [[]]
  for (const token of tokens) {
    const endings = token.type === 'group' ? [...expandGroups(token.tokens), []] : [[token]]
    choices = choices.flatMap((choice) => endings.map((ending) => [...choice, ...ending]))
  }
  return choices
}

/** Whether each parameter fills a segment by itself. */
function hasWholeSegments(tokens: FlatToken[]): boolean {
  return tokens.every((token, i) => {
    if (token.type === 'text') return i > 0 || token.value.startsWith('/')
    const before = tokens[i - 1]
    const after = tokens[i + 1]
    const opens = before?.type === 'text' && before.value.endsWith('/')
    const closes = !after || (after.type === 'text' && after.value.startsWith('/'))
    return token.type === 'param' && opens && closes
  })
}

function tokensToOutline(tokens: FlatToken[], caseSensitive: boolean): Outline {
  // The first element collects any text before the first slash, and is removed below.
  const outline: Outline = ['']
  for (const token of tokens) {
    const open = outline.pop()!
    if (token.type === 'text') {
      const [tail = '', ...opened] = token.value.split('/')
      outline.push(typeof open === 'string' ? open + tail : open, ...opened)
    } else {
      outline.push(token.type === 'param' ? ONE : REST)
      if (token.type === 'wildcard') break
    }
  }
  if (outline.shift() !== '') return [REST]
  return outline.map((part) => (typeof part === 'string' ? fold(part, caseSensitive) : part))
}

function withoutParamNames(tokens: Token[], caseSensitive: boolean): unknown[] {
  return tokens.map((token) => {
    if (token.type === 'text') return fold(token.value, caseSensitive)
    return token.type === 'group'
      ? withoutParamNames(token.tokens, caseSensitive)
      : { [token.type]: true }
  })
}

/** Returns `name` or, if it is taken, the first of `name2`, `name3`… that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name
  for (let count = 2; isTaken(candidate); count++) candidate = name + count
  return candidate
}
