import type { IncomingMessage } from 'node:http'
import { match, parse, type MatchFunction, type ParamData, type Token } from 'path-to-regexp'
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import { joinPaths } from '../dispatch/listing.js'
import { onThisSite, requestedPath, searchOf, takenPrefix } from '../match/target.js'
import { quote } from '../messages/mistakes.js'
import { memoize } from '../negotiate/memoize.js'
import { isObject } from '../values/kind.js'
import { changeQuery, encode, pairsOf, textOf } from './link-query.js'
import { badPattern, notAPath } from './path-advice.js'
import type { LinkArguments, LinkQuery } from './types/link.js'

type Members = Record<string, unknown>
/** A path, and the text of each parameter in it. */
type Spelt = [path: string, used: Map<string, string>]
type LinkedReq = Pick<IncomingMessage, 'url' | 'headers'>

/**
 * A path under the mount of the request's router. The members that it doesn't name are the query.
 * With members alone, it is the request's own path and query, with those changed.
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
    typeof to === 'string' ? toRoute(req, to, membersIn(members)) : toItself(req, membersIn(to))
  return onThisSite(path, pairs)
}

export function isRequest(value: unknown): boolean {
  return typeof (value as LinkedReq | undefined)?.url === 'string'
}

function membersIn(given: unknown = {}): Members {
  if (isObject(given)) return given as Members
  throw new TypeError(`${quote(given)} has no members for a link. Write { page: 2 }.`)
}

function toRoute(req: DispatchedReq, pattern: string, members: Members): [string, string[]] {
  const [path, used] = readablePath(pattern, members)
  const pairs = Object.entries(members).flatMap(([name, value]) =>
    used.has(name) ? [] : pairsOf(name, value).map(({ text }) => text),
  )
  const own = withSlash(path.replace(/[?#]/g, encodeURIComponent))
  return [withSlash(String(joinPaths(mountOf(req), own))), pairs]
}

/** A path that the pattern reads back as these members. In `/:name{.:ext}`, a name's dot must be escaped. */
function readablePath(pattern: string, members: Members): Spelt {
  const [plain, used] = fill(pattern, members, encode)
  function isReadBack(path: string): boolean {
    const read = compiled(pattern).read(path)
    return (
      read &&
      [...used].every(([name, text]) => withPlainMarks(read.params[name] as string) === text)
    )
  }
  if (isReadBack(plain)) return [plain, used]

  const segments = fill(pattern, members, encodeAll)[0].split('/')
  if (!isReadBack(segments.join('/')))
    throw new TypeError(`A link to ${pattern} would not be read back as ${quote(members)}`)
  // A segment stays fully escaped only if it must, since a guard on `/my-files` wouldn't match `/my%2Dfiles`.
  for (const [i, segment] of segments.slice(0, MAX_RELAXED).entries()) {
    const relaxed = withPlainMarks(segment)
    if (relaxed !== segment && isReadBack(segments.with(i, relaxed).join('/')))
      segments[i] = relaxed
  }
  return [segments.join('/'), used]
}

/** Each segment takes another match of the whole path, and a wildcard's segments may be a client's. */
const MAX_RELAXED = 64

/** Undoes what `encodeAll` escapes beyond `encode`. */
function withPlainMarks(text: string = ''): string {
  return text.replace(/%(?:2[1789ADE]|5F|7E)/g, decodeURIComponent)
}

function toItself(req: DispatchedReq, changes: Members): [string, string[]] {
  const query = changeQuery(searchOf(req.originalUrl ?? req.url), changes)
  return [withSlash(requestedPath(req)), query]
}

/** What the hosts and routers above have taken off the path. */
function mountOf(req: DispatchedReq): string {
  const current = req[CURRENT]
  let first = current
  while (first?.parent) first = first.parent
  const { baseUrl, url } = first?.saved ?? req
  // connect keeps no `baseUrl`.
  const ofConnect = baseUrl === undefined ? takenPrefix(req.originalUrl ?? url, url) : ''
  // The request's router may be one of Express's, in one of ours.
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

function fill(pattern: string, members: Members, escape: typeof encode): Spelt {
  const used = new Map<string, string>()
  // A model may have its fields as getters of its class.
  const valueOf = (name: string): unknown =>
    members[name] === (Object.prototype as Members)[name] ? undefined : members[name]
  const isGiven = (token: Token): boolean =>
    token.type === 'group'
      ? token.tokens.some(isGiven)
      : 'name' in token && !isAbsent(valueOf(token.name))

  function spell(token: Token): string {
    if (token.type === 'text') return token.value
    if (token.type === 'group') return isGiven(token) ? token.tokens.map(spell).join('') : ''
    const { name, type } = token
    const value = valueOf(name)
    const segments = (type === 'wildcard' && Array.isArray(value) ? value : [value]).map(textOf)
    // A client would take these out of the path, in any spelling.
    const isLost = segments.some((text) => text === undefined || text === '.' || text === '..')
    if (isLost || segments.join('/') === '') {
      throw new TypeError(`A link to ${pattern} can't have ${quote(value)} as its ${name}`)
    }
    used.set(name, segments.map((text) => escape(text!)).join('/'))
    return used.get(name)!
  }
  return [compiled(pattern).tokens.map(spell).join(''), used]
}

function isAbsent(value: unknown): boolean {
  return value == null || (Array.isArray(value) && value.length === 0)
}

function encodeAll(text: string): string {
  return encode(text).replace(
    /[^a-z\d%]/gi,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}
