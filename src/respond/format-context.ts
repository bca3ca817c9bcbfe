import type { FormatContext, PageDetails } from '../formats/format.js'
import { pathOf, queryOf } from '../match/target.js'
import { nameOf } from '../negotiate/names.js'
import type { SendContext } from './context.js'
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

function pageDetailsOf(context: SendContext, { type, ranker }: Representation): PageDetails {
  const { req, settings } = context
  const url = req.originalUrl ?? req.url
  const path = pathOf(url, url) ?? ''
  const page = { title: readable(path), rowLink: rowLinker(context, path) }
  const { formatParam } = settings
  if (formatParam === undefined || ranker === undefined) return { ...page, links: [] }

  const others = ranker.types.filter((other) => !other.isRange && other.id !== type.id)
  const links = [...new Set(others.map(nameOf))].map((name) => {
    const query = queryOf(url)
    query.set(formatParam, name)
    // A query alone, so that no path (`//host`) can lead the link to another site.
    return { name, href: `?${query}` }
  })
  return { ...page, links }
}

function rowLinker(context: SendContext, path: string): PageDetails['rowLink'] {
  // A browser takes `//host` and `/\host` for another site.
  if (!/^\/(?![/\\])/.test(path)) return undefined
  const folder = path.replace(/\/?$/, '/')
  return (id) => {
    if (id === '' || id === '.' || id === '..') return undefined
    const segment = encodeURIComponent(id.toWellFormed())
    return context.hasRouteBelow?.(segment) ? folder + segment : undefined
  }
}

function readable(path: string): string {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}
