// A request's target is `/path?query`, or `http://host/path?query` as sent to a proxy, or `*`.

const ORIGIN = /^https?:\/\/(?:[\w.~%:-]*@)?(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d*)?(?=[/?#]|$)/i
const SCHEME = /^[a-z\d+.-]+:/i

/** What makes connect and Express hand a target to `url.parse`, which rewrites some paths. */
const UNUSUAL = /^[^/]|[#\s]/
const REWRITTEN_PATH = /\\|^\/\/[^/]*@/

/**
 * The raw path of a target. There is none where connect or Express might read another path than we
 * do, because then one of us could route a request past the other's guard.
 */
export function pathOf(url: string, originalUrl: string): string | undefined {
  if (!UNUSUAL.test(url)) {
    const query = url.indexOf('?')
    return query === -1 ? url : url.slice(0, query)
  }
  const origin = originOf(url)
  if (origin === '' ? SCHEME.test(url) : isMangled(origin, originalUrl)) return
  const target = url.slice(origin.length)
  const path = target.split(/[?#]/, 1)[0]!
  const wouldBeTrimmed = path === target && path !== path.trimEnd()
  return wouldBeTrimmed || REWRITTEN_PATH.test(path) ? undefined : path || '/'
}

/** The `http://host` of an absolute-form target, else the empty string. */
export function originOf(url: string): string {
  return url.startsWith('/') ? '' : (ORIGIN.exec(url)?.[0] ?? '')
}

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(/^[^?#]*(\?[^#]*)/.exec(url)?.[1])
}

/** Mounted on `/app`, connect turns `http://host/app.x/staff` into `http://host.x/staff`. */
function isMangled(origin: string, originalUrl: string): boolean {
  if (!SCHEME.test(originalUrl)) return false
  const original = originOf(originalUrl)
  return original === '' || origin.startsWith(`${original}.`)
}
