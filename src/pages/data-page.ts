// The `text/html` format: renders a handler's data as a readable HTML page, with links and forms.
import type { Format, Representation } from '../formats/format.js'
import { MAX_DEPTH, toPlainWithMarkup } from '../formats/plain.js'
import { isGetOrHead } from '../http/message.js'
import { searchParamsOf, requestedPath } from '../match/target.js'
import { OneTimeWarning } from '../messages/warning.js'
import { shortNameOf } from '../negotiate/names.js'
import { then, type Awaitable } from '../values/then.js'
import type { PageContext, PageFormMaker } from './context.js'
import {
  hasPage,
  breadcrumbsOf,
  decodePathForDisplay,
  parseLinkHeader,
  rowLinker,
} from './links.js'
import { page, type PageDetails, type PageLink } from './page.js'
import { viewOf } from './view.js'

type PageForms = Pick<PageDetails, 'head' | 'search' | 'form'>

export const dataPage: Format<PageContext> = {
  serialize: (value, context, representation) =>
    then(formsOf(context), (forms) => {
      const plain = toPlainWithMarkup(value, MAX_DEPTH)
      const count = Array.isArray(plain) ? plain.length : 0
      const footer = count > 0 ? `${count} ${count === 1 ? 'item' : 'items'}` : undefined
      const details = { ...pageDetailsOf(context, representation), ...forms }
      return page(details, viewOf(plain, details), footer)
    }),
}

function pageDetailsOf(context: PageContext, representation: Representation): PageDetails {
  const { req, res } = context
  const path = requestedPath(req)
  return {
    title: decodePathForDisplay(path),
    heading: breadcrumbsOf(context, path, !isGetOrHead(req)),
    language: res.getHeader('content-language'),
    formats: otherFormatsOf(context, representation),
    related: parseLinkHeader(res.getHeader('link')),
    rowLink: rowLinker(context, path),
    hasPage: (other) => hasPage(context, other),
  }
}

/**
 * Renders the page's forms: the route's own search form, and the form of a POST route at the same
 * path. May return a promise, since the form code is loaded on first use.
 */
function formsOf(context: PageContext): Awaitable<PageForms> {
  const { req, res, settings, download } = context
  if (!isGetOrHead(req) || download !== undefined) return {}
  const post = postFormOf(context)
  const related = (): PageLink[] => parseLinkHeader(res.getHeader('link'))
  return then(settings.pageForm?.(req, related()), (search) =>
    then(post?.(req, related()), (form) => ({
      head: (form ?? search)?.head,
      search: search?.markup,
      form: form?.markup,
    })),
  )
}

function postFormOf(context: PageContext): PageFormMaker | undefined {
  const routes = context.routesAt?.('POST', requestedPath(context.req))
  return routes?.find((route) => route.settings.pageForm)?.settings.pageForm
}

const lostFormWarning = new OneTimeWarning('COPPERHEAD_FORM')

/**
 * Warns once if a browser's GET request gets a plain text response while a POST route at the same
 * path has a form. The user can't see that form, since only an HTML page can show it. This happens
 * when a GET route with no `type` option returns a string: the string is sent as plain text, even
 * if the router's `types` include HTML.
 */
export function warnIfPageIsLost(context: PageContext): void {
  const { req } = context
  const form =
    isGetOrHead(req) && req.headers?.accept?.startsWith('text/html') && postFormOf(context)
  if (!form) return
  lostFormWarning.give(
    `GET ${requestedPath(req)} returned a string, which goes as plain text, so the form of its POST ` +
      "is not shown. Return an object, or give that GET the types ['json', 'html'].",
    form,
  )
}

function otherFormatsOf(
  { req, settings: { formatParam } }: PageContext,
  { type, ranker }: Representation,
): PageLink[] {
  if (formatParam === undefined || ranker === undefined) return []
  const others = ranker.types.filter((other) => !other.isRange && other.id !== type.id)
  return [...new Set(others.map(shortNameOf))].map((name) => {
    const query = searchParamsOf(req.originalUrl ?? req.url)
    query.set(formatParam, name)
    // Leave the path out of the link: a browser would read a path such as `//host` as another site.
    return { name, href: `?${query}` }
  })
}
