// A guard matches a path as it was written, but a file is found by its decoded names. So `/%70rivate/a` or
// `//private/a` would reach the file behind a guard on `/private`. Such a second URL finds no file.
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
  const segments = path.replace(/\/$/, '').split('/').slice(1)
  const unusual = segments.filter(isUnusual)
  const evaded = evadedMiddleware(dispatch)
  if (evaded && unusual.length === 0) warnOfSpelling(evaded, path)
  if (evaded) return true

  // A host's guards can't be seen, so any needless difference counts. But a page that is sent for
  // every path, as a single-page app's is, has no folder in the URL.
  const folders = root.split(sep).filter(Boolean)
  if (!sharesWord(segments, names) && !sharesWord(unusual, folders)) return false
  return unusual.some((segment) => {
    if (isAlwaysNeedless(segment)) return true
    const reader = readerOf(segment, dispatch)
    if (reader) return !isNeeded(segment, reader)
    // It is in a host's mount, whose pattern may need it. There an escaped slash can only be a parameter's.
    return segment.search(ESCAPED_MARKS) !== -1 && sharesWord([segment], [...folders, ...names])
  })
}

function isUnusual(segment: string): boolean {
  return (
    isAlwaysNeedless(segment) ||
    [ESCAPED_MARKS, ESCAPED_SLASHES].some((escapes) => segment.search(escapes) !== -1)
  )
}

/** An empty or dot name, before or between escaped slashes too, or an escaped letter or digit. */
function isAlwaysNeedless(segment: string): boolean {
  const names = segment.split(ESCAPED_SLASHES)
  if (names[0] === '' || names.some((name) => /^(?:\.|%2e){1,2}$/i.test(name))) return true
  return ESCAPED_LETTER_OR_DIGIT.test(segment)
}

/** The innermost router whose path still has this segment. */
function readerOf(segment: string, dispatch: Dispatch | undefined): Dispatch | undefined {
  if (!dispatch?.match) return undefined
  return dispatch.plan.path!.split('/').includes(segment)
    ? dispatch
    : readerOf(segment, dispatch.parent)
}

/** Whether a route or mount would read other parameters without these escapes, as `/:name{.:ext}` would for `a%2Eb`. */
function isNeeded(segment: string, { match, plan }: Dispatch): boolean {
  const { pattern } = match!
  const own = plan.path!.split('/')
  const reading = readingOf(pattern, own)
  const plainer = [
    segment.replace(ESCAPED_MARKS, decodeURIComponent),
    segment.replace(ESCAPED_SLASHES, '/'),
  ]
  return plainer.every(
    (plain) =>
      plain === segment ||
      own.every((one, i) => one !== segment || readingOf(pattern, own.with(i, plain)) !== reading),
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

/** Middleware that another spelling of the path would have met, and this one didn't. That holds for `a%40b` beside `a@b` too. */
function evadedMiddleware(dispatch: Dispatch | undefined): Layer | undefined {
  if (!dispatch?.match) return undefined
  const { table, plan, match, parent } = dispatch
  const metBy = (path: string): Layer[] =>
    middlewareAt(table, path, plan.method, match.value.slot.position)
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
      .find((layer) => !met.has(layer)) ?? evadedMiddleware(parent)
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

/** The layers that may be guards and that a request for this path meets before a position, also in mounted routers. */
function middlewareAt(table: RouteTable, path: string, method: string, before: number): Layer[] {
  const includes = (stop: MatchedStop): boolean =>
    (stop.mount !== undefined || stop.value.slot.position < before) && admits({ method }, stop)
  return walkPath(table, path, { includes })
    .map(({ value }) => value)
    .filter(mayBlockRequests)
}

/** A mount that holds only routers doesn't count, since the walk goes on to what is in them. */
function mayBlockRequests(layer: Layer): boolean {
  const routers = mountedTables(layer).length
  const middleware = layer.steps.filter(({ role }) => role === 'middleware').length
  if (routers > 0) return middleware > routers
  return layer.method === ALL || !layer.group || middleware > 0
}

const fileUrlWarning = new OneTimeWarning('COPPERHEAD_FILE_URL')

/** Real clients write such a path, so the 404 would otherwise be a puzzle. */
function warnOfSpelling(layer: Layer, path: string): void {
  fileUrlWarning.give(
    `${elide(path, 200)} finds no file, since it would get past the middleware at ${layer.slot.paths.join(', ')}. ` +
      "Give that both spellings of its path, as in ['/files/a@b', '/files/a%40b'].",
    layer,
  )
}
