// Express 4's paths. What they match is up to its own `path-to-regexp`, which only this file loads.
import pathToRegexp from 'path-to-regexp-0.1'
import { hasAlternatives } from '../../match/express4.js'
import {
  compilePattern,
  REST,
  type Outline,
  type Paths,
  type Pattern,
  type PatternOptions,
} from '../../match/pattern.js'
import { encodeText, inAnySpelling } from '../../match/spelling.js'

/** Whole segments of text or of one parameter, which mean the same in both syntaxes. */
const PLAIN_SEGMENTS = /^(?:\/(?:[^/\\^$|?*+()[\]{}:!]+|:[a-z_]\w*)(?=\/|$))*/i
/** A slash that nothing after it can make optional. */
const SURE_SLASH = /^\/(?:[\w*(~-]|:[^?]*$)/
/** Text that has other spellings, after what must stay as it is: an escape or a class. */
const SPELT_TEXT =
  /\\[^]|\[(?:\\[^]|[^\]\\])*\]|(%[\da-f]{2}(?:%[89ab][\da-f])*|[^\0-\x1f!-\x7f])/giu

/** What Express 4 keeps of a path on a layer of its stack, where tools read it. */
export interface Matcher {
  regexp: RegExp
  keys: { name: string | number }[]
}

export function matcherOf(paths: Paths, options: PatternOptions): Matcher {
  try {
    return readPaths(paths, options)
  } catch {
    // Express 4.21.1 took a parameter right after a group, as in `/(@:scope/)?:name`. Later ones throw.
    const limited = (path: string | RegExp): string | RegExp =>
      typeof path === 'string' ? path.replace(/\)\??:\w+(?![\w(])/g, '$&([^/]+?)') : path
    return readPaths(Array.isArray(paths) ? paths.map(limited) : limited(paths as string), options)
  }
}

function readPaths(paths: Paths, { caseSensitive, strict, prefix }: PatternOptions): Matcher {
  const keys: Parameters<typeof pathToRegexp>[1] = []
  const regexp = pathToRegexp(paths, keys, { sensitive: caseSensitive, strict, end: !prefix })
  return { regexp, keys }
}

/** A pattern for each path. Every one of an array's gives `req.params` the names of all. */
export function compileExpress4(paths: Paths, options: PatternOptions): Pattern[] {
  const patterns = [paths].flat().map((path): Pattern => {
    if (typeof path === 'string') return fromText(path, options)
    // In an array, a RegExp has the router's flags and not its own.
    const regexp = Array.isArray(paths) ? matcherOf([path], options).regexp : path
    return { ...compilePattern(regexp, options), source: path }
  })
  const names = patterns.flatMap(({ keys }) => keys.map(({ name }) => name))
  return patterns.map((pattern) => ({ ...pattern, names, delimiters: '/.' }))
}

function fromText(path: string, options: PatternOptions): Pattern {
  const { regexp, keys } = matcherOf(path, options)
  const [start] = PLAIN_SEGMENTS.exec(path)!
  const rest = path.slice(start.length)
  const isPlain = rest === '' || rest === '/'
  // Express 5's `/` also matches `//`, which its `''` doesn't.
  const pattern = compilePattern(isPlain && options.strict ? path : start, options)
  return {
    ...pattern,
    ...(!isPlain && {
      outlines: [hasAlternatives(regexp.source) ? [REST] : outlineOf(pattern, rest)],
      isExact: false,
      shape: String(regexp),
      literal: undefined,
    }),
    source: path,
    keys: keys.map(({ name }) => ({ name: String(name), isList: false })),
    regexp: new RegExp(regexp.source.replace(SPELT_TEXT, widen), regexp.flags),
  }
}

/** The plain start narrows the paths down. Its last segment may go on, as in `/a/?b`. */
function outlineOf({ outlines: [start] }: Pattern, rest: string): Outline {
  return [...(SURE_SLASH.test(rest) ? start! : start!.slice(0, -1)), REST]
}

/** As in every other path, or a guard on `/café/*` would miss the route `/café/menu`. */
function widen(kept: string, text: string | undefined): string {
  return text === undefined ? kept : inAnySpelling(new RegExp(encodeText(text))).source
}
