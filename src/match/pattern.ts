import { parse, pathToRegexp, TokenData, type Token } from 'path-to-regexp'
import { encodeText, fold, inAnySpelling } from './spelling.js'

export type Paths = string | RegExp | readonly (string | RegExp)[]

export interface PatternOptions {
  caseSensitive: boolean
  strict: boolean
  /** Whether the pattern is a mount's, which matches the start of a path. */
  prefix: boolean
}

/** A parameter's name, and whether it is a wildcard, whose value is a list of segments. */
export interface Key {
  name: string
  isList: boolean
}

/** Stands for one segment of any text. */
export const ONE = Symbol('one segment')
/** Stands for whatever is left of the path. */
export const REST = Symbol('rest')

/** The segments that a path needs to have a chance of matching: folded text, `ONE` or `REST`. */
export type Outline = (string | typeof ONE | typeof REST)[]

export interface Pattern extends PatternOptions {
  /** As it was written. */
  source: string | RegExp
  keys: Key[]
  /** An outline for each choice of optional groups. */
  outlines: Outline[]
  /** Whether every path that fits the outline matches, so that no `regexp` need confirm it. */
  isExact: boolean
  regexp: RegExp
  /** Equal for two patterns that differ only in the names of their parameters. */
  shape: string
  /** The one path that a pattern of plain text spells out. */
  literal: string | undefined
  /** In Express 4, the keys that `req.params` has even where they are absent, in their order. */
  names: readonly string[] | undefined
  /** The characters at which a mount may end. */
  delimiters: string
}

type FlatToken = Exclude<Token, { type: 'group' }>

/** The options for a route's path, or a mount's, on a router with these settings. */
export function patternOptions(
  { caseSensitive, strict }: Omit<PatternOptions, 'prefix'>,
  prefix: boolean,
): PatternOptions {
  return { caseSensitive, strict: strict && !prefix, prefix }
}

export function compilePattern(path: string | RegExp, options: PatternOptions): Pattern {
  return typeof path === 'string' ? fromText(path, options) : fromRegExp(path, options)
}

/** The pattern of a mount without a path. It takes nothing off the URL, and matches `*` too. */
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
  // A user's RegExp can match anywhere, but a mount takes whole segments from the start.
  const text = regexp.exec(path)?.[0]
  if (text === undefined || !path.startsWith(text)) return false
  return text === '' || text === path || delimiters.includes(path[text.length]!)
}

function fromText(path: string, options: PatternOptions): Pattern {
  const loosened = options.strict || path === '/' ? path : path.replace(/\/+$/, '')
  const { tokens } = parse(loosened, { encodePath: encodeText })
  // Always compiled, because this is also what refuses `/:a:b` and too many optional groups.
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
    outlines: choices.map((choice) => outlineOf(choice, options.caseSensitive)),
    isExact:
      loosened !== '' && !hasEscapes && choices.length === 1 && hasWholeSegments(choices[0]!),
    regexp: hasEscapes ? inAnySpelling(regexp) : regexp,
    shape: JSON.stringify(shapeOf(tokens, options.caseSensitive)),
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
    // With the flag `g` or `y`, it would remember where its last match ended.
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

/** Named groups keep their names and the others are numbered from 0, as in Express. */
function groupsOf(regexp: RegExp): Key[] {
  const escapeOrClassOrGroup = /\\.|\[(?:\\.|[^\]\\])*\]|\((?:\?<(?![=!])([^>]+)>|(?!\?))/g
  let unnamed = 0
  return [...regexp.source.matchAll(escapeOrClassOrGroup)]
    .filter(([text]) => text.startsWith('('))
    .map(([, name]) => ({ name: name ?? String(unnamed++), isList: false }))
}

/** The tokens of each choice of optional groups, from the one that takes them all. */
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

function outlineOf(tokens: FlatToken[], caseSensitive: boolean): Outline {
  // The first member is whatever comes before the first slash.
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

function shapeOf(tokens: Token[], caseSensitive: boolean): unknown[] {
  return tokens.map((token) => {
    if (token.type === 'text') return fold(token.value, caseSensitive)
    return token.type === 'group' ? shapeOf(token.tokens, caseSensitive) : { [token.type]: true }
  })
}

/** The name, or else the name with the first number that makes it free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name
  for (let count = 2; isTaken(candidate); count++) candidate = name + count
  return candidate
}
