// A request's target is `/path?query`, or `http://host/path?query` as sent to a proxy, or `*`.
import encodeUrl from 'encodeurl'

const ORIGIN = /^https?:\/\/(?:[\w.~%:-]*@)?(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d*)?(?=[/?#]|$)/i
const SCHEME = /^[a-z\d+.-]+:/i

/** Paths that `url.parse` rewrites. Connect and Express use it for any target that isn't plain. */
const REWRITTEN_PATH = /\\|^\/\/[^/]*@/

/** Anything but visible ASCII, and `#`. */
const UNUSUAL = /[^!"$-~]/

/**
 * The raw path of a target. There is none where connect or Express might read another path than we
 * do, because then one of us could route a request past the other's guard.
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

/** The raw path that the client asked for, whatever mounts have taken off it since. */
export function requestedPath(req: { url: string; originalUrl?: string }): string {
  const url = req.originalUrl ?? req.url
  return rawPathOf(url, url) ?? ''
}

/** Spells a path and the parts of a query as a link. A browser takes `//host` and `/\host` for another site. */
export function onThisSite(path: string, pairs: readonly string[]): string {
  const safe = encodeUrl(path).replaceAll('\\', '%5C').replace(/^\/\//, '/.//')
  return pairs.length > 0 ? `${safe}?${encodeUrl(pairs.join('&'))}` : safe
}

/** What a router would see of a path, if it would get that path at all. */
export type PathTranslator = (path: string) => string | undefined

/** For a router that sees the path `requested` as `seen`. */
export function pathTranslator(requested: string, seen: string): PathTranslator {
  const [outer, inner] = [requested.replace(/\/$/, ''), seen.replace(/\/$/, '')]
  // Where middleware has rewritten the path, only what lies below it can be followed.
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

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(`?${searchOf(url)}`)
}

/** What a URL has lost to mounts. connect keeps no `baseUrl` to say so. */
export function takenPrefix(originalUrl: string, url: string): string {
  const whole = rawPathOf(originalUrl, originalUrl) ?? ''
  const rest = rawPathOf(url, originalUrl) ?? ''
  if (whole.endsWith(rest)) return whole.slice(0, whole.length - rest.length)
  if (rest === '/') return whole
  // Middleware may have tidied the path: its case, its last slash, or an extension.
  const [all, kept] = [whole, rest].map((path) => path.replace(/\/$/, '').split('/')) as [
    string[],
    string[],
  ]
  const taken = all.slice(0, Math.max(1, all.length - kept.length + 1)).join('/')
  return whole.slice(taken.length).toLowerCase().startsWith(rest.replace(/\/$/, '').toLowerCase())
    ? taken
    : ''
}

/** Mounted on `/app`, connect turns `http://host/app.x/staff` into `http://host.x/staff`. */
function isMangled(origin: string, originalUrl: string): boolean {
  if (!SCHEME.test(originalUrl)) return false
  const original = originOf(originalUrl)
  return original === '' || origin.startsWith(`${original}.`)
}
