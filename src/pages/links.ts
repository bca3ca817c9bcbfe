// Works out the links on the built-in HTML pages: breadcrumbs, links from table rows, and those in
// the `Link` header.
import { sameSiteLink, requestedPath, searchOf } from '../match/target.js'
import { validateSync } from '../schema/accepts.js'
import { isSchema } from '../schema/standard.js'
import type { PageContext } from './context.js'
import type { PageLink, HeadingPart } from './page.js'

/**
 * Limits how many segments of a URL path become breadcrumb links. Each link repeats the path up to
 * its segment, so the total size of the links grows quadratically with the number of segments.
 */
const MAX_LINKED_PARTS = 16

/**
 * The link in each table row repeats the request's path, so a very long path could inflate the
 * page. Each link is charged for the characters by which the path is longer than `ORDINARY_PATH`.
 * Once those add up to more than `MAX_REPEATED`, the remaining rows get no link.
 */
const [ORDINARY_PATH, MAX_REPEATED] = [256, 256 * 1024]

/** Matches a path on this site. Browsers treat `//host` and `/\host` as URLs of another site. */
const ON_THIS_SITE = /^\/(?![/\\])/

/**
 * Whether a GET route matches `path`, which is a full, percent-encoded path as a client sends it.
 */
export function hasPage(context: PageContext, path: string): boolean {
  return ON_THIS_SITE.test(path) && (context.routesAt?.('GET', path).length ?? 0) > 0
}

/**
 * Splits a path into breadcrumbs: its slashes and segments. A segment is a link if a GET route
 * matches the path up to it. The last segment is the current page, and is linked only if
 * `linksLast`.
 */
export function breadcrumbsOf(
  context: PageContext,
  path: string,
  linksLast: boolean,
): HeadingPart[] {
  const segments = path.split('/').slice(1)
  const last = segments.findLastIndex(Boolean)
  const pageAt = (index: number): string | undefined => {
    if (index > MAX_LINKED_PARTS || index > (linksLast ? last : last - 1)) return undefined
    const start = segments.slice(0, index + 1).map((segment) => `/${segment}`)
    // A router with `strict: true` may match the path only with a trailing slash.
    return [start.join(''), `${start.join('')}/`].find((one) => hasPage(context, one))
  }
  if (segments.length === 0) return [{ text: path }]
  return segments.flatMap((segment, i) => [
    { text: '/', href: i === 0 ? pageAt(-1) : undefined },
    { text: decodePathForDisplay(segment), href: segment ? pageAt(i) : undefined },
  ])
}

export function decodePathForDisplay(path: string): string {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}

/** Creates a function that returns the URL `path/id` for a row's id, if a GET route matches it. */
export function rowLinker(context: PageContext, path: string): (id: string) => string | undefined {
  const folder = path.replace(/\/?$/, '/')
  let rowsLeft = MAX_REPEATED / Math.max(folder.length - ORDINARY_PATH, 0)
  return (id) => {
    if (id === '' || id === '.' || id === '..' || --rowsLeft < 0) return undefined
    const href = folder + encodeURIComponent(id.toWellFormed())
    return hasPage(context, href) ? href : undefined
  }
}

const LINK = /<([^<>]*)>((?:[^,"]|"(?:[^"\\]|\\.)*")*)/g
const PARAMETER = /;\s*([\w*-]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*)))?/g

/**
 * Parses a `Link` header (RFC 8288) into the HTTP links that a browser can follow. Returns one
 * entry for each `rel` value, with that value as its `name`.
 */
export function parseLinkHeader(header: unknown): PageLink[] {
  return [...String(header ?? '').matchAll(LINK)].flatMap(([, href = '', rest = '']) => {
    // If a parameter is repeated, its first value wins. A Map keeps the last, hence `toReversed`.
    const parameters = new Map(
      [...rest.matchAll(PARAMETER)]
        .map(([, name, quoted, bare]) => [name!.toLowerCase(), quoted ?? bare] as const)
        .toReversed(),
    )
    // A link with an `anchor` parameter describes another resource, not this page.
    if (parameters.has('anchor') || !isHttpUrl(href)) return []
    const relations = parameters.get('rel')?.toLowerCase().match(/\S+/g) ?? []
    return relations.map((name) => ({ name: name === 'previous' ? 'prev' : name, href }))
  })
}

function isHttpUrl(href: string): boolean {
  const base = 'http://localhost'
  return URL.canParse(href, base) && /^https?:$/.test(new URL(href, base).protocol)
}

/**
 * Returns the URL of the page that a form was posted from: the request's path. The query string is
 * kept only if it is needed to identify the page. That is assumed if a POST route at this path has
 * a `query` option, or if a GET route there rejects an empty query. Any other query string, such as
 * an optional search filter, is left out of the URL.
 */
export function formPageUrl(context: PageContext): string {
  const { req } = context
  const path = requestedPath(req)
  const queriesOf = (method: string): unknown[] =>
    (context.routesAt?.(method, path) ?? []).flatMap(({ options }) => Object(options).query ?? [])
  const search = searchOf(req.originalUrl ?? req.url)
  const isNeeded =
    search !== '' &&
    (queriesOf('POST').length > 0 ||
      queriesOf('GET').some((query) => isSchema(query) && validateSync(query, {})?.issues))
  return sameSiteLink(path, isNeeded ? [search] : [])
}
