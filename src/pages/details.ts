import type { FormatContext, PageDetails, PageLink } from '../formats/format.js'
import { queryOf, requestedPath } from '../match/target.js'
import { OneTimeWarning } from '../messages/warning.js'
import { nameOf } from '../negotiate/names.js'
import { isRead } from '../respond/conditional/conditions.js'
import type { RouteForm, SendContext } from '../respond/context.js'
import type { Representation } from '../respond/representation.js'
import { then } from '../values/then.js'
import { hasPage, partsOf, readable, relatedIn, rowLinker } from './links.js'

type Forms = Pick<PageDetails, 'head' | 'search' | 'form'>

/** What a format may ask about one request. */
export function formatContextOf(
  context: SendContext,
  representation: Representation,
  forms?: Forms,
): FormatContext {
  const { csv } = context.settings
  return {
    csv: context.download === undefined ? csv : { ...csv, bom: csv?.bom ?? true },
    pageDetails: () => ({ ...pageDetailsOf(context, representation), ...forms }),
  }
}

function pageDetailsOf(context: SendContext, representation: Representation): PageDetails {
  const { req, res } = context
  const path = requestedPath(req)
  return {
    title: readable(path),
    heading: partsOf(context, path, !isRead(req)),
    language: res.getHeader('content-language'),
    formats: otherFormatsOf(context, representation),
    related: relatedIn(res.getHeader('link')),
    rowLink: rowLinker(context, path),
    hasPage: (other) => hasPage(context, other),
  }
}

/** The route's own search form, and the form of a POST at its path. Their code may have yet to load. */
export function formsOf(context: SendContext): Forms | Promise<Forms> {
  const { req, res, settings, download } = context
  if (!isRead(req) || download !== undefined) return {}
  const post = postFormOf(context)
  const related = (): PageLink[] => relatedIn(res.getHeader('link'))
  return then(settings.form?.onPage?.(context, related()), (search) =>
    then(post?.onPage!(context, related()), (form) => ({
      head: (form ?? search)?.head,
      search: search?.markup,
      form: form?.markup,
    })),
  )
}

function postFormOf(context: SendContext): RouteForm | undefined {
  const routes = context.routesAt?.('POST', requestedPath(context.req))
  return routes?.find((route) => route.settings.form?.onPage)?.settings.form
}

const lostFormWarning = new OneTimeWarning('COPPERHEAD_FORM')

/** A string from an untyped route is never a page, even where the router's `types` have HTML. */
export function warnIfFormIsLost(context: SendContext): void {
  const { req } = context
  const form = isRead(req) && req.headers?.accept?.startsWith('text/html') && postFormOf(context)
  if (!form) return
  lostFormWarning.give(
    `GET ${requestedPath(req)} returned a string, which goes as plain text, so the form of its POST ` +
      "is not shown. Return an object, or give that GET the types ['json', 'html'].",
    form,
  )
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
