// Parses the request target (`req.url`), which is `/path?query`, `http://host/path?query` as sent
// to a proxy, or `*`.
import encodeUrl from 'encodeurl'

const ORIGIN = /^https?:\/\/(?:[\w.~%:-]*@)?(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d*)?(?=[/?#]|$)/i
const SCHEME = /^[a-z\d+.-]+:/i

/**
 * Matches the paths that Node's `url.parse` rewrites: those with a backslash, or like
 * `//user@host`. connect and Express fall back to `url.parse` for any target that isn't a plain
 * path, so they could see a different path than this router does.
 */
const REWRITTEN_PATH = /\\|^\/\/[^/]*@/

/** Matches `#`, or any character that isn't visible ASCII. */
const UNUSUAL = /[^!"$-~]/

/**
 * Returns the undecoded path of a target. Returns `undefined` if connect or Express might parse a
 * different path from it, because the two would then disagree about which routes and middleware
 * apply, and a request could reach a route while bypassing the access check for it.
 */
export function rawPathOf(url: string, originalUrl: string): string | undefined {
  if (url[0] === '/' && !UNUSUAL.test(url)) {
    const end = url.indexOf('?')
    return end === -1 ? url : url.slice(0, end)
  }
  const origin = originOf(url)
  if (origin === '' ? SCHEME.test(url) : isMangled(origin, originalUrl)) return
  const target = url.slice(origin.length)
  const path = target.split(/[?#]/, 1)[0]!
  const wouldBeTrimmed = path === target && path !== path.trimEnd()
  return wouldBeTrimmed || REWRITTEN_PATH.test(path) ? undefined : path || '/'
}

/** The undecoded path that the client requested, before any mount prefix was stripped from it. */
export function requestedPath(req: { url: string; originalUrl?: string }): string {
  const url = req.originalUrl ?? req.url
  return rawPathOf(url, url) ?? ''
}

/**
 * Joins a path and `name=value` query pairs into an encoded link that stays on this site. Browsers
 * treat `//host` and `/\host` as links to another site, so those become `/.//host` and `/%5Chost`.
 */
export function sameSiteLink(path: string, pairs: readonly string[]): string {
  const safe = encodeUrl(path).replaceAll('\\', '%5C').replace(/^\/\//, '/.//')
  return pairs.length > 0 ? `${safe}?${encodeUrl(pairs.join('&'))}` : safe
}

/**
 * Converts a full path to the path that a mounted router would see, or to `undefined` if it is
 * outside that router.
 */
export type PathTranslator = (path: string) => string | undefined

/**
 * Infers a `PathTranslator` from one request. `requested` is the path that the client sent, and
 * `seen` is the path that the mounted router received.
 */
export function pathTranslator(requested: string, seen: string): PathTranslator {
  const [outer, inner] = [requested.replace(/\/$/, ''), seen.replace(/\/$/, '')]
  // If `seen` isn't a suffix of `requested`, middleware has rewritten the URL. Then only paths at
  // or below `requested` can be translated.
  const isMounted = outer.endsWith(inner)
  const from = isMounted ? outer.slice(0, outer.length - inner.length) : outer
  return (path) => {
    const isBelow = path.startsWith(from) && (path[from.length] ?? '/') === '/'
    return isBelow ? (isMounted ? '' : inner) + path.slice(from.length) || '/' : undefined
  }
}

/** The `http://host` of an absolute-form target, else the empty string. */
export function originOf(url: string): string {
  return ORIGIN.exec(url)?.[0] ?? ''
}

/** The raw query, without its `?`. */
export function searchOf(url: string): string {
  const hash = url.indexOf('#')
  const start = url.indexOf('?')
  return start === -1 ? '' : url.slice(start + 1, hash === -1 ? url.length : hash)
}

export function searchParamsOf(url: string): URLSearchParams {
  return new URLSearchParams(`?${searchOf(url)}`)
}

/**
 * The mount prefix that was stripped from `originalUrl` to leave `url`. Needed for connect, which
 * doesn't set `req.baseUrl`.
 */
export function mountPrefixOf(originalUrl: string, url: string): string {
  const whole = rawPathOf(originalUrl, originalUrl) ?? ''
  const rest = rawPathOf(url, originalUrl) ?? ''
  if (whole.endsWith(rest)) return whole.slice(0, whole.length - rest.length)
  if (rest === '/') return whole
  // Middleware may have changed the path's case, trailing slash or extension, so count segments.
  const [all, kept] = [whole, rest].map((path) => path.replace(/\/$/, '').split('/')) as [
    string[],
    string[],
  ]
  const taken = all.slice(0, Math.max(1, all.length - kept.length + 1)).join('/')
  return whole.slice(taken.length).toLowerCase().startsWith(rest.replace(/\/$/, '').toLowerCase())
    ? taken
    : ''
}

/**
 * Detects a host name that connect has corrupted: when it strips the mount path `/app`, it turns
 * `http://host/app.x/staff` into `http://host.x/staff`.
 */
function isMangled(origin: string, originalUrl: string): boolean {
  if (!SCHEME.test(originalUrl)) return false
  const original = originOf(originalUrl)
  return original === '' || origin.startsWith(`${original}.`)
}
