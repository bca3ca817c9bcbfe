import type { Context, CsvOptions, PageDetails } from '../formats/format.js'
import { pathOf, queryOf } from '../match/target.js'
import { nameOf } from '../negotiate/names.js'
import type { SendContext } from './context.js'
import type { Representation } from './representation.js'

/** Answers a format's questions about one request, and works out only what is asked. */
export class FormatContext implements Context {
  readonly #context: SendContext
  readonly #representation: Representation

  constructor(context: SendContext, representation: Representation) {
    this.#context = context
    this.#representation = representation
  }

  get csv(): CsvOptions | undefined {
    const { settings, download } = this.#context
    return download === undefined
      ? settings.csv
      : { ...settings.csv, bom: settings.csv?.bom ?? true }
  }

  pageDetails(): PageDetails {
    const { req, settings } = this.#context
    const { type, ranker } = this.#representation
    const url = req.originalUrl ?? req.url
    const path = pathOf(url, url) ?? ''
    const page = { title: readable(path), rowLink: rowLinker(this.#context, path) }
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
