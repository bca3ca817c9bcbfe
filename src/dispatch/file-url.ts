// Stops `file()` from serving a file through a URL that bypasses the middleware guarding it.
//
// Middleware is matched against the raw path, but a file is looked up by the decoded path. So
// `/%70rivate/a` or `//private/a` would skip an access check (a guard) on `/private`, yet reach the
// same file. Such an "alternative URL" is treated as if the file didn't exist.
//
// A "layer" is a route or a mount, and a "mount" is a call of `use`.
import { posix, sep } from 'node:path'
import { unescape } from 'node:querystring'
import { elide } from '../http/syntax.js'
import { paramsOf } from '../match/params.js'
import { matches, type Pattern } from '../match/pattern.js'
import { requestedPath } from '../match/target.js'
import { OneTimeWarning } from '../messages/warning.js'
import { admits } from './admit.js'
import type { Dispatch } from './dispatch.js'
import { ALL, mountedTables, type Layer, type RouteTable } from './table.js'
import { walkPath, type MatchedStop } from './walk.js'

/**
 * A URL path with no percent-escapes, no empty or dot segments, and no character that clients would
 * percent-encode.
 */
const PLAIN_PATH = /^(?:\/[\w~-][\w.~-]*)*\/?$/
const ESCAPED_LETTER_OR_DIGIT = /%(?:3\d|[46][1-9A-F]|[57][\dA])/i
/** The escapes of `- . _ ~`. Like letters and digits, these never need escaping (RFC 3986). */
const ESCAPED_PUNCTUATION = /%(?:2D|2E|5F|7E)/gi
const ESCAPED_SLASHES = sep === '/' ? /%2F/gi : /%2F|%5C|\\/gi
/** The escapes of visible ASCII characters, except `#`, `%` and `?`, which a path must escape. */
const ESCAPED_ASCII = /%(?!2[035]|3F|7F)[2-7][\dA-F]/gi

/**
 * Whether the request uses an alternative URL for a file. `names` are the segments of the file's
 * path under the directory `root`.
 */
export function isAlternativeUrl(
  dispatch: Dispatch,
  names: readonly string[],
  root: string,
): boolean {
  const path = requestedPath(dispatch.req)
  if (PLAIN_PATH.test(path)) return false
  const segments = path.replace(/\/$/, '').split('/').slice(1)
  const unusual = segments.filter(isUnusual)
  const evaded = evadedMiddleware(dispatch)
  if (evaded && unusual.length === 0) warnOfEncoding(evaded, path)
  if (evaded) return true

  // This router can't see the middleware of the enclosing connect or Express app, so any
  // unnecessary escape or segment counts as an alternative URL. The exception is a URL that doesn't
  // name the file or its folders, as when a single-page app's `index.html` is sent for every path.
  const folders = root.split(sep).filter(Boolean)
  if (!sharesWord(segments, names) && !sharesWord(unusual, folders)) return false
  return unusual.some((segment) => {
    if (isAlwaysNeedless(segment)) return true
    const matchedBy = dispatchMatching(segment, dispatch)
    if (matchedBy) return !needsEscapes(segment, matchedBy)
    // No router matched the segment, so it is in the path at which the enclosing app mounted the
    // router, and that path's pattern may need the escape. An escaped slash there can only be
    // inside a parameter, so only an escaped `-`, `.`, `_` or `~` can make this an alternative URL.
    return (
      segment.search(ESCAPED_PUNCTUATION) !== -1 && sharesWord([segment], [...folders, ...names])
    )
  })
}

function isUnusual(segment: string): boolean {
  return (
    isAlwaysNeedless(segment) ||
    [ESCAPED_PUNCTUATION, ESCAPED_SLASHES].some((escapes) => segment.search(escapes) !== -1)
  )
}

/**
 * Whether a URL segment is written in a way that no route needs. That is so if it is empty, starts
 * with an escaped slash, is `.` or `..` (or has one of those between escaped slashes), or escapes a
 * letter or digit.
 */
function isAlwaysNeedless(segment: string): boolean {
  const names = segment.split(ESCAPED_SLASHES)
  if (names[0] === '' || names.some((name) => /^(?:\.|%2e){1,2}$/i.test(name))) return true
  return ESCAPED_LETTER_OR_DIGIT.test(segment)
}

/**
 * Finds the innermost router whose part of the URL path contains `segment`, and returns the
 * request's state in that router.
 */
function dispatchMatching(segment: string, dispatch: Dispatch | undefined): Dispatch | undefined {
  if (!dispatch?.match) return undefined
  return dispatch.plan.path!.split('/').includes(segment)
    ? dispatch
    : dispatchMatching(segment, dispatch.parent)
}

/**
 * Whether a segment's escapes change the parameters of the matched route or mount. For example,
 * `/:name{.:ext}` reads `a%2Eb` as one name, but `a.b` as a name and an extension.
 */
function needsEscapes(segment: string, { match, plan }: Dispatch): boolean {
  const { pattern } = match!
  const own = plan.path!.split('/')
  const params = paramsAsJson(pattern, own)
  const plainer = [
    segment.replace(ESCAPED_PUNCTUATION, decodeURIComponent),
    segment.replace(ESCAPED_SLASHES, '/'),
  ]
  return plainer.every(
    (plain) =>
      plain === segment ||
      own.every(
        (one, i) => one !== segment || paramsAsJson(pattern, own.with(i, plain)) !== params,
      ),
  )
}

/**
 * Returns a path's parameters as JSON for comparison, with each wildcard joined into one string.
 * Returns `undefined` if the pattern doesn't match.
 */
function paramsAsJson(pattern: Pattern, segments: string[]): string | undefined {
  const path = segments.join('/')
  if (!matches(pattern, path)) return undefined
  return JSON.stringify(paramsOf(pattern, path), (_, value) =>
    Array.isArray(value) ? value.join('/') : value,
  )
}

/**
 * Whether any word in the URL segments also occurs in the file or folder names. File extensions are
 * ignored, since too many names share one.
 */
function sharesWord(segments: string[], names: readonly string[]): boolean {
  const wordsOf = (text: string): string[] =>
    text
      .replace(/\.\w+$/, '')
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? ['']
  const inUrl = new Set(segments.filter(Boolean).flatMap((segment) => wordsOf(unescape(segment))))
  return names.flatMap(wordsOf).some((word) => inUrl.has(word))
}

/**
 * Finds middleware that this request skipped, but that would have run for another encoding of the
 * same path: for example, middleware on `/a@b` when the request was for `/a%40b`.
 */
function evadedMiddleware(dispatch: Dispatch | undefined): Layer | undefined {
  if (!dispatch?.match) return undefined
  const { table, plan, match, parent } = dispatch
  const metBy = (path: string): Layer[] =>
    middlewareAt(table, path, plan.method, match.value.slot.position)
  const path = plan.path!
  // Ignore routes such as `/:a/:b`, which would match whatever text the escaped segments held. They
  // aren't guarding this particular folder.
  const anyText = path
    .replace(ESCAPED_SLASHES, '%/%')
    .replace(/[^/]+/g, (name) => (name.includes('%') ? '~any~' : name))
  const unrelated = metBy(anyText).filter(({ method }) => method !== ALL)
  const met = new Set([...metBy(path), ...unrelated])
  return (
    encodingsOf(path)
      .flatMap(metBy)
      .find((layer) => !met.has(layer)) ?? evadedMiddleware(parent)
  )
}

/**
 * Returns the three encodings of `path` under which an app may have registered a guard for it: one
 * with no unnecessary escapes, the one that a browser sends, and the one that the router's `link()`
 * generates.
 */
function encodingsOf(path: string): string[] {
  const plain = posix.normalize(
    path.replace(ESCAPED_SLASHES, '/').replace(ESCAPED_ASCII, decodeURIComponent),
  )
  const escaped = [/["<>`{}]/g, /["$&+,:-@[-^`{-}]/g].map((these) =>
    plain.replace(these, encodeURIComponent),
  )
  return [plain, ...escaped]
}

/**
 * Returns the routes and mounts that match a path, may be access checks, and were registered before
 * the position `before`. Includes those inside mounted routers.
 */
function middlewareAt(table: RouteTable, path: string, method: string, before: number): Layer[] {
  const includes = (stop: MatchedStop): boolean =>
    (stop.mount !== undefined || stop.value.slot.position < before) && admits({ method }, stop)
  return walkPath(table, path, { includes })
    .map(({ value }) => value)
    .filter(mayBlockRequests)
}

/**
 * Whether a layer may be an access check. A `use` call that mounts only routers doesn't count as
 * one, because `walkPath` also returns the layers inside those routers, and each is tested itself.
 */
function mayBlockRequests(layer: Layer): boolean {
  const routers = mountedTables(layer).length
  const middleware = layer.steps.filter(({ role }) => role === 'middleware').length
  if (routers > 0) return middleware > routers
  return layer.method === ALL || !layer.variantGroup || middleware > 0
}

const fileUrlWarning = new OneTimeWarning('COPPERHEAD_FILE_URL')

/**
 * Warns the developer that a file got a 404 because of how its URL was encoded, since ordinary
 * clients do send such encodings.
 */
function warnOfEncoding(layer: Layer, path: string): void {
  fileUrlWarning.give(
    `${elide(path, 200)} finds no file, since it would get past the middleware at ${layer.slot.paths.join(', ')}. ` +
      "Give that both spellings of its path, as in ['/files/a@b', '/files/a%40b'].",
    layer,
  )
}
