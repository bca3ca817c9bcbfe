// `link()`, which builds URLs. Its "members" are the properties of the object passed to it: path
// parameters and query parameters together.
import type { IncomingMessage } from 'node:http'
import { match, parse, type MatchFunction, type ParamData, type Token } from 'path-to-regexp'
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import { joinPaths } from '../dispatch/listing.js'
import { sameSiteLink, requestedPath, searchOf, mountPrefixOf } from '../match/target.js'
import { quote } from '../messages/mistakes.js'
import { memoize } from '../negotiate/memoize.js'
import { isObject } from '../values/kind.js'
import { changeQuery, encodeComponent, queryPairsOf, scalarToString } from './link-query.js'
import { badPattern, notAPath } from './path-advice.js'
import type { LinkArguments, LinkQuery } from './types/link.js'

type LinkValues = Record<string, unknown>
/**
 * A URL path made by substituting values for a pattern's parameters, and a map from each
 * parameter's name to its encoded value.
 */
type FilledPath = [path: string, used: Map<string, string>]
type LinkedReq = Pick<IncomingMessage, 'url' | 'headers'>

/**
 * Builds a URL path from a route pattern, prefixed with the path that the request's router is
 * mounted at. Properties of `members` supply the values of the pattern's parameters, and its other
 * properties become the query string.
 *
 * If an object is passed in place of the pattern, returns the request's own path and query, with
 * the query parameters in that object changed.
 *
 * @example link(req, { page: 2 }) // '/api/books?q=emma&page=2'
 * @example link(req, '/books/:id', { id: 7, tab: 'reviews' }) // '/api/books/7?tab=reviews'
 */
export function link<Path extends string>(
  req: LinkedReq,
  path?: Path | LinkQuery,
  ...members: LinkArguments<Path>
): string
export function link(request: LinkedReq, to?: unknown, members?: unknown): string {
  if (!isRequest(request)) {
    throw new TypeError("link takes the request first: link(req, '/books/:id', { id }).")
  }
  if (typeof to !== 'string' && members !== undefined) {
    throw new TypeError(`link takes a path before its members, not ${quote(to)}`)
  }
  const req = request as DispatchedReq
  const [path, pairs] =
    typeof to === 'string' ? toRoute(req, to, membersIn(members)) : toCurrentUrl(req, membersIn(to))
  return sameSiteLink(path, pairs)
}

export function isRequest(value: unknown): boolean {
  return typeof (value as LinkedReq | undefined)?.url === 'string'
}

function membersIn(given: unknown = {}): LinkValues {
  if (isObject(given)) return given as LinkValues
  throw new TypeError(`${quote(given)} has no members for a link. Write { page: 2 }.`)
}

function toRoute(req: DispatchedReq, pattern: string, members: LinkValues): [string, string[]] {
  const [path, used] = roundTripPath(pattern, members)
  const pairs = Object.entries(members).flatMap(([name, value]) =>
    used.has(name) ? [] : queryPairsOf(name, value).map(({ text }) => text),
  )
  const own = withSlash(path.replace(/[?#]/g, encodeURIComponent))
  return [withSlash(String(joinPaths(mountOf(req), own))), pairs]
}

/**
 * Substitutes `members` for the pattern's parameters. The values are escaped enough that matching
 * the resulting path against the pattern yields the same values. For example, in `/:name{.:ext}` a
 * dot in `name` must be escaped, or the text after it would be read as `ext`.
 */
function roundTripPath(pattern: string, members: LinkValues): FilledPath {
  const [plain, used] = fill(pattern, members, encodeComponent)
  function roundTrips(path: string): boolean {
    const read = compiled(pattern).read(path)
    return (
      read &&
      [...used].every(([name, text]) => decodePunctuation(read.params[name] as string) === text)
    )
  }
  if (roundTrips(plain)) return [plain, used]

  const segments = fill(pattern, members, encodeAll)[0].split('/')
  if (!roundTrips(segments.join('/')))
    throw new TypeError(`A link to ${pattern} would not be read back as ${quote(members)}`)
  // `encodeAll` has escaped all punctuation. Undo that in each segment that doesn't need it,
  // because an access check mounted at `/my-files` wouldn't match a request for `/my%2Dfiles`.
  for (const [i, segment] of segments.slice(0, MAX_RELAXED).entries()) {
    const relaxed = decodePunctuation(segment)
    if (relaxed !== segment && roundTrips(segments.with(i, relaxed).join('/')))
      segments[i] = relaxed
  }
  return [segments.join('/'), used]
}

/**
 * The most segments that `roundTripPath` tries to unescape. Each try matches the whole path again,
 * and a client may supply a wildcard's value with any number of segments, so the work needs a
 * limit.
 */
const MAX_RELAXED = 64

/**
 * Decodes the punctuation that `encodeAll` escapes but `encodeURIComponent` doesn't: `!'()*-._~`.
 */
function decodePunctuation(text: string = ''): string {
  return text.replace(/%(?:2[1789ADE]|5F|7E)/g, decodeURIComponent)
}

function toCurrentUrl(req: DispatchedReq, changes: LinkValues): [string, string[]] {
  const query = changeQuery(searchOf(req.originalUrl ?? req.url), changes)
  return [withSlash(requestedPath(req)), query]
}

/**
 * The path prefix that the request's router is mounted at, through all enclosing apps and routers.
 */
function mountOf(req: DispatchedReq): string {
  const current = req[CURRENT]
  let first = current
  while (first?.parent) first = first.parent
  const { baseUrl, url } = first?.saved ?? req
  // connect doesn't set `req.baseUrl`, so its prefix is derived from `originalUrl`.
  const ofConnect = baseUrl === undefined ? mountPrefixOf(req.originalUrl ?? url, url) : ''
  // The request may be in an Express router (recognized by its `handle` method) that is mounted in
  // a Copperhead router. Then only `req.baseUrl` has the full prefix. `current.saved.baseUrl` was
  // saved as the request entered the Copperhead router, so it lacks the Express router's part.
  const isNested = current?.match?.value.steps.some(({ fn }) => 'handle' in fn)
  return ofConnect + ((current && !isNested ? current.saved : req).baseUrl ?? '')
}

function withSlash(path: string): string {
  return path.startsWith('/') ? path : `/${path}`
}

const compiled = memoize((pattern): { tokens: Token[]; read: MatchFunction<ParamData> } => {
  if (!/^(?:[/{]|$)/.test(pattern)) throw notAPath(pattern, false, undefined)
  if (/(?<!\\)(?:#|\?(?!\/|$))/.test(pattern)) {
    throw new TypeError(
      `${quote(pattern)} is more than a path. Give a query as members, and add a fragment to the result.`,
    )
  }
  try {
    return {
      tokens: parse(pattern).tokens,
      read: match(pattern, { decode: false, trailing: false }),
    }
  } catch (error) {
    throw badPattern(pattern, error as Error, undefined)
  }
})

function fill(pattern: string, members: LinkValues, escape: typeof encodeComponent): FilledPath {
  const used = new Map<string, string>()
  // Inherited properties count, since a model may define its fields as getters on its class. Those
  // of `Object.prototype`, such as `constructor`, don't.
  const valueOf = (name: string): unknown =>
    members[name] === (Object.prototype as LinkValues)[name] ? undefined : members[name]
  const isGiven = (token: Token): boolean =>
    token.type === 'group'
      ? token.tokens.some(isGiven)
      : 'name' in token && !isAbsent(valueOf(token.name))

  function renderToken(token: Token): string {
    if (token.type === 'text') return token.value
    if (token.type === 'group') return isGiven(token) ? token.tokens.map(renderToken).join('') : ''
    const { name, type } = token
    const value = valueOf(name)
    const segments = (type === 'wildcard' && Array.isArray(value) ? value : [value]).map(
      scalarToString,
    )
    // Clients remove `.` and `..` segments from a URL, even if they are percent-encoded, so a link
    // with such a value would lead to another path.
    const isLost = segments.some((text) => text === undefined || text === '.' || text === '..')
    if (isLost || segments.join('/') === '') {
      throw new TypeError(`A link to ${pattern} can't have ${quote(value)} as its ${name}`)
    }
    used.set(name, segments.map((text) => escape(text!)).join('/'))
    return used.get(name)!
  }
  return [compiled(pattern).tokens.map(renderToken).join(''), used]
}

function isAbsent(value: unknown): boolean {
  return value == null || (Array.isArray(value) && value.length === 0)
}

function encodeAll(text: string): string {
  return encodeComponent(text).replace(
    /[^a-z\d%]/gi,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}
