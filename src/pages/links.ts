// The links of a built-in page that lead to other pages.
import { onThisSite, requestedPath, searchOf } from '../match/target.js'
import { isSchema } from '../schema/standard.js'
import { resultNow } from '../schema/takes.js'
import type { PageContext } from './context.js'
import type { PageLink, PagePart } from './page.js'

/** Each link repeats the path so far, so their size grows with the square of their number. */
const MAX_LINKED_PARTS = 16

/** Each row's link repeats the request's path. What a path has beyond an ordinary length is repeated only this much in all. */
const [ORDINARY_PATH, MAX_REPEATED] = [256, 256 * 1024]

/** A browser takes `//host` and `/\host` for another site. */
const ON_THIS_SITE = /^\/(?![/\\])/

/** Whether a GET route has this path, as a client writes it. */
export function hasPage(context: PageContext, path: string): boolean {
  return ON_THIS_SITE.test(path) && (context.routesAt?.('GET', path).length ?? 0) > 0
}

/** A path's slashes and segments, each with the page that it leads to. The last is where the reader is. */
export function partsOf(context: PageContext, path: string, linksLast: boolean): PagePart[] {
  const segments = path.split('/').slice(1)
  const last = segments.findLastIndex(Boolean)
  const pageAt = (index: number): string | undefined => {
    if (index > MAX_LINKED_PARTS || index > (linksLast ? last : last - 1)) return undefined
    const start = segments.slice(0, index + 1).map((segment) => `/${segment}`)
    // A strict router may have it only with a slash.
    return [start.join(''), `${start.join('')}/`].find((one) => hasPage(context, one))
  }
  if (segments.length === 0) return [{ text: path }]
  return segments.flatMap((segment, i) => [
    { text: '/', href: i === 0 ? pageAt(-1) : undefined },
    { text: readable(segment), href: segment ? pageAt(i) : undefined },
  ])
}

export function readable(path: string): string {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}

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

/** The links in a `Link` header that a browser can follow, by RFC 8288. Each has one relation. */
export function relatedIn(header: unknown): PageLink[] {
  return [...String(header ?? '').matchAll(LINK)].flatMap(([, href = '', rest = '']) => {
    // Of two parameters with one name, the first counts.
    const parameters = new Map(
      [...rest.matchAll(PARAMETER)]
        .map(([, name, quoted, bare]) => [name!.toLowerCase(), quoted ?? bare] as const)
        .toReversed(),
    )
    // A link with an anchor is about another resource.
    if (parameters.has('anchor') || !isWebAddress(href)) return []
    const relations = parameters.get('rel')?.toLowerCase().match(/\S+/g) ?? []
    return relations.map((name) => ({ name: name === 'previous' ? 'prev' : name, href }))
  })
}

function isWebAddress(href: string): boolean {
  const base = 'http://localhost'
  return URL.canParse(href, base) && /^https?:$/.test(new URL(href, base).protocol)
}

/** The request's path. It keeps its query where that says which page this is, and is no mere search. */
export function addressOfPage(context: PageContext): string {
  const { req } = context
  const path = requestedPath(req)
  const queriesOf = (method: string): unknown[] =>
    (context.routesAt?.(method, path) ?? []).flatMap(({ options }) => Object(options).query ?? [])
  const search = searchOf(req.originalUrl ?? req.url)
  const isNeeded =
    search !== '' &&
    (queriesOf('POST').length > 0 ||
      queriesOf('GET').some((query) => isSchema(query) && resultNow(query, {})?.issues))
  return onThisSite(path, isNeeded ? [search] : [])
}
