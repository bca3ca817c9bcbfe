// Compiles paths in Express 4's syntax. Matching is left to `path-to-regexp` 0.1, the version that
// Express 4 uses, which only this file loads.
import pathToRegexp from 'path-to-regexp-0.1'
import { encodeText, inAnyEncoding } from '../../match/encoding.js'
import { hasAlternatives } from '../../match/express4.js'
import {
  compilePattern,
  REST,
  type Outline,
  type Paths,
  type Pattern,
  type PatternOptions,
} from '../../match/pattern.js'

/**
 * Matches a path's leading segments that are literal text or a single `:name`. These mean the same
 * in Express 4 and 5.
 */
const PLAIN_SEGMENTS = /^(?:\/(?:[^/\\^$|?*+()[\]{}:!]+|:[a-z_]\w*)(?=\/|$))*/i
/**
 * Matches a leading slash that a URL must certainly contain. The slashes in `/?a` and `/:name?` are
 * optional, so they don't match.
 */
const REQUIRED_SLASH = /^\/(?:[\w*(~-]|:[^?]*$)/
/**
 * Finds the text in a regular expression's source that a URL can spell in several ways, and
 * captures it: a percent-escape, a space or a non-ASCII character. Backslash escapes and character
 * classes are matched first, without being captured, so that `allowAnyEncoding` leaves them
 * unchanged.
 */
const ENCODABLE_TEXT =
  /\\[^]|\[(?:\\[^]|[^\]\\])*\]|(%[\da-f]{2}(?:%[89ab][\da-f])*|[^\0-\x1f!-\x7f])/giu

/** The compiled path that Express 4 stores on each layer of `router.stack`, where tools read it. */
export interface Matcher {
  regexp: RegExp
  keys: { name: string | number }[]
}

export function matcherOf(paths: Paths, options: PatternOptions): Matcher {
  try {
    return readPaths(paths, options)
  } catch {
    // Express 4.21.1 accepted a parameter right after a parenthesized group, as in
    // `/(@:scope/)?:name`, but later versions of `path-to-regexp` throw for it. Retry with an
    // explicit pattern for each such parameter: `:name([^/]+?)`.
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

/**
 * Returns a pattern for each path. As in Express 4, if `paths` is an array, `req.params` has the
 * parameter names of all its paths, whichever one matched.
 */
export function compileExpress4(paths: Paths, options: PatternOptions): Pattern[] {
  const patterns = [paths].flat().map((path): Pattern => {
    if (typeof path === 'string') return compileStringPath(path, options)
    // In an array of paths, Express 4 replaces a RegExp's own flags with the router's.
    const regexp = Array.isArray(paths) ? matcherOf([path], options).regexp : path
    return { ...compilePattern(regexp, options), source: path }
  })
  const names = patterns.flatMap(({ keys }) => keys.map(({ name }) => name))
  return patterns.map((pattern) => ({ ...pattern, names, delimiters: '/.' }))
}

function compileStringPath(path: string, options: PatternOptions): Pattern {
  const { regexp, keys } = matcherOf(path, options)
  const [start] = PLAIN_SEGMENTS.exec(path)!
  const rest = path.slice(start.length)
  const isPlain = rest === '' || rest === '/'
  // `compilePattern` follows Express 5, where the path `/` also matches the URL `//`, while `''`
  // doesn't. So pass it the path without a trailing slash, unless the router is `strict`.
  const pattern = compilePattern(isPlain && options.strict ? path : start, options)
  return {
    ...pattern,
    ...(!isPlain && {
      outlines: [hasAlternatives(regexp.source) ? [REST] : outlineWithRest(pattern, rest)],
      isExact: false,
      shape: String(regexp),
      literal: undefined,
    }),
    source: path,
    keys: keys.map(({ name }) => ({ name: String(name), isList: false })),
    regexp: new RegExp(regexp.source.replace(ENCODABLE_TEXT, allowAnyEncoding), regexp.flags),
  }
}

/**
 * Returns the segments under which the router's index files a path: its leading `PLAIN_SEGMENTS`,
 * and then `REST`, which stands for any remainder. The last plain segment is left out if `rest`,
 * the remaining text of the path, may continue that segment. For example, `/a/?b` matches `/ab`.
 */
function outlineWithRest({ outlines: [start] }: Pattern, rest: string): Outline {
  return [...(REQUIRED_SLASH.test(rest) ? start! : start!.slice(0, -1)), REST]
}

/**
 * Rewrites text captured by `ENCODABLE_TEXT` so that it matches a URL whether or not the URL
 * percent-encodes it, as the text of every other path does. Otherwise an access check on `/café/*`
 * would miss requests that reach the route `/café/menu`.
 */
function allowAnyEncoding(kept: string, text: string | undefined): string {
  return text === undefined ? kept : inAnyEncoding(new RegExp(encodeText(text))).source
}
