import type { FormatContext, PageDetails, PageLink } from '../formats/format.js'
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
  const hasForms = isRead(req) && context.download === undefined
  const postForm =
    hasForms &&
    context.routesAt?.('POST', path).find(({ settings }) => settings.form)?.settings.form
  const search = hasForms ? context.settings.form?.onPage(context, related) : undefined
  const form = postForm ? postForm.onPage(context, related) : undefined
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
