import type { FormatContext, PageDetails, PageForm, PageLink } from '../formats/format.js'
import { queryOf, requestedPath } from '../match/target.js'
import { nameOf } from '../negotiate/names.js'
import { isRead } from './conditional/conditions.js'
import type { SendContext } from './context.js'
import { hasPage, partsOf, readable, relatedIn, rowLinker } from './page-links.js'
import type { Representation } from './representation.js'

/** What a format may ask about one request. */
export function formatContextOf(
  context: SendContext,
  representation: Representation,
): FormatContext {
  const { csv } = context.settings
  return {
    csv: context.download === undefined ? csv : { ...csv, bom: csv?.bom ?? true },
    pageDetails: () => pageDetailsOf(context, representation),
  }
}

function pageDetailsOf(context: SendContext, representation: Representation): PageDetails {
  const { req, res } = context
  const path = requestedPath(req)
  const related = relatedIn(res.getHeader('link'))
  const [search, form] = formsOf(context, path, related)
  return {
    title: readable(path),
    heading: partsOf(context, path, !isRead(req)),
    language: res.getHeader('content-language'),
    formats: otherFormatsOf(context, representation),
    related,
    rowLink: rowLinker(context, path),
    hasPage: (other) => hasPage(context, other),
    head: (form ?? search)?.head,
    search: search?.markup,
    form: form?.markup,
  }
}

/** The route's own search form, and the form of a POST at its path. */
function formsOf(
  context: SendContext,
  path: string,
  related: PageLink[],
): (PageForm | undefined)[] {
  if (!isRead(context.req) || context.download !== undefined) return []
  const post = context.routesAt?.('POST', path).find(({ settings }) => settings.form?.onPage)
  return [context, post].map((route) => route?.settings.form?.onPage?.(context, related))
}

function otherFormatsOf(
  { req, settings: { formatParam } }: SendContext,
  { type, ranker }: Representation,
): PageLink[] {
  if (formatParam === undefined || ranker === undefined) return []
  const others = ranker.types.filter((other) => !other.isRange && other.id !== type.id)
  return [...new Set(others.map(nameOf))].map((name) => {
    const query = queryOf(req.originalUrl ?? req.url)
    query.set(formatParam, name)
    // A query alone, so that no path (`//host`) can lead the link to another site.
    return { name, href: `?${query}` }
  })
}
