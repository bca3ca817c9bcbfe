// A guard matches a path as it was written, but a file is found by its decoded names. So `/%70rivate/a` or
// `//private/a` would reach the file behind a guard on `/private`. Such a second URL finds no file.
import { posix, sep } from 'node:path'
import { unescape } from 'node:querystring'
import { paramsOf, restOf } from '../match/params.js'
import { matches, type Pattern } from '../match/pattern.js'
import { requestedPath } from '../match/target.js'
import type { Dispatch } from './dispatch.js'
import { ALL, mountedTables, takesMethod, type Layer, type RouteTable } from './table.js'

const HAS_ONE_SPELLING = /^(?:\/[\w~-][\w.~-]*)*\/?$/
const ESCAPED_LETTER_OR_DIGIT = /%(?:3\d|[46][1-9A-F]|[57][\dA])/i
/** `- . _ ~`, which by RFC 3986 never need escaping either. */
const ESCAPED_MARKS = /%(?:2D|2E|5F|7E)/gi
const ESCAPED_SLASHES = sep === '/' ? /%2F/gi : /%2F|%5C|\\/gi
/** Visible ASCII, but for `#`, `%` and `?`, which a path can only have escaped. */
const ESCAPED_ASCII = /%(?!2[035]|3F|7F)[2-7][\dA-F]/gi

/** Whether the request has come to the file at these names under `root` by a second URL. */
export function isSecondUrl(dispatch: Dispatch, names: readonly string[], root: string): boolean {
  const path = requestedPath(dispatch.req)
  if (HAS_ONE_SPELLING.test(path)) return false
  if (evadesMiddleware(dispatch)) return true

  // A host's guards can't be seen, so any needless difference counts.
  const segments = path.replace(/\/$/, '').split('/').slice(1)
  const unusual = segments.filter(isUnusual)
  // A page that is sent for every path, as a single-page app's is, has no folder in the URL.
  const choosesFile = sharesWord(segments, names) || sharesWord(unusual, [root])
  return choosesFile && unusual.some((segment) => !isNeeded(segment, dispatch))
}

function isUnusual(segment: string): boolean {
  return (
    isAlwaysNeedless(segment) ||
    [ESCAPED_MARKS, ESCAPED_SLASHES].some((escapes) => segment.search(escapes) !== -1)
  )
}

function isAlwaysNeedless(segment: string): boolean {
  const isEmptyOrDots = (name: string): boolean => /^(?:\.|%2e){0,2}$/i.test(name)
  return segment.split(ESCAPED_SLASHES).some(isEmptyOrDots) || ESCAPED_LETTER_OR_DIGIT.test(segment)
}

/** Whether the route would read other parameters without these escapes, as `/:name{.:ext}` would for `a%2Eb`. */
function isNeeded(segment: string, { match, plan }: Dispatch): boolean {
  if (isAlwaysNeedless(segment)) return false
  const { pattern } = match!
  const own = plan.path!.split('/')
  // Above the router, an escaped slash can only be in a mount's parameter.
  if (!own.includes(segment)) return segment.search(ESCAPED_MARKS) === -1

  return [segment.replace(ESCAPED_MARKS, decodeURIComponent), segment.replace(ESCAPED_SLASHES, '/')]
    .filter((plain) => plain !== segment)
    .every((plain) =>
      own.every(
        (one, i) =>
          one !== segment || readingOf(pattern, own.with(i, plain)) !== readingOf(pattern, own),
      ),
    )
}

/** The parameters in a path, with each wildcard as one string. */
function readingOf(pattern: Pattern, segments: string[]): string | undefined {
  const path = segments.join('/')
  if (!matches(pattern, path)) return undefined
  return JSON.stringify(paramsOf(pattern, path), (_, value) =>
    Array.isArray(value) ? value.join('/') : value,
  )
}

/** Extensions don't count, since too many names share one. */
function sharesWord(segments: string[], names: readonly string[]): boolean {
  const wordsOf = (text: string): string[] =>
    text
      .replace(/\.\w+$/, '')
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? ['']
  const inUrl = new Set(segments.filter(Boolean).flatMap((segment) => wordsOf(unescape(segment))))
  return names.flatMap(wordsOf).some((word) => inUrl.has(word))
}

/** Whether another spelling of the path would have met middleware that this one didn't. That holds for `a%40b` beside `a@b` too. */
function evadesMiddleware(dispatch: Dispatch | undefined): boolean {
  if (!dispatch?.match) return false
  const { table, plan, match, parent } = dispatch
  const metBy = (path: string): Layer[] =>
    middlewareAt(table, path, plan.method, match.value.slot.position, [])
  const path = plan.path!
  // A route that takes any text in the escaped segments, as `/:a/:b` does, isn't about this file's folder.
  const anyText = path
    .replace(ESCAPED_SLASHES, '%/%')
    .replace(/[^/]+/g, (name) => (name.includes('%') ? '~any~' : name))
  const unrelated = metBy(anyText).filter(({ method }) => method !== ALL)
  const met = new Set([...metBy(path), ...unrelated])
  return (
    spellingsOf(path)
      .flatMap(metBy)
      .some((layer) => !met.has(layer)) || evadesMiddleware(parent)
  )
}

/** A path as a guard may have it: with no needless escape, as a browser sends it, and as `link` writes it. */
function spellingsOf(path: string): string[] {
  const plain = posix.normalize(
    path.replace(ESCAPED_SLASHES, '/').replace(ESCAPED_ASCII, decodeURIComponent),
  )
  const escaped = [/["<>`{}]/g, /["$&+,:-@[-^`{-}]/g].map((these) =>
    plain.replace(these, encodeURIComponent),
  )
  return [plain, ...escaped]
}

/** The layers before a position that a path matches and that may be guards, in mounted routers too. */
function middlewareAt(
  table: RouteTable,
  path: string,
  method: string,
  before: number,
  above: RouteTable[],
): Layer[] {
  if (above.includes(table)) return []
  return table.index.find(path).flatMap(({ value: layer, pattern }) => {
    if (layer.slot.position >= before || !takesMethod(layer, method)) return []
    const mounted = mountedTables(layer)
    const inside = mounted.flatMap((inner) =>
      middlewareAt(inner, restOf(pattern, path), method, Infinity, [...above, table]),
    )
    const middleware = layer.steps.filter(({ role }) => role === 'middleware')
    const mayGuard =
      mounted.length > 0
        ? middleware.length > mounted.length
        : layer.method === ALL || !layer.group || middleware.length > 0
    return mayGuard ? [layer, ...inside] : inside
  })
}
