// The `form` option: where it may stand, and what it gives a route.
import type { Settings } from '../../dispatch/table.js'
import { FORM_TYPES } from '../../input/body.js'
import { covers, HTML_TYPE } from '../../negotiate/media-type.js'
import { offerOf, type Offer } from '../../negotiate/offer.js'
import type { Declaration } from '../../router/arguments.js'
import { isSchema, type Schema } from '../../schema/standard.js'
import { LazyForm } from './lazy.js'
import { ONLY_REDIRECTS } from './redirect.js'

const offersHtml = ({ types }: Offer): boolean => types.some((type) => covers(type, HTML_TYPE))

/** Why a route can have no form, if it can't. */
function obstacleFor(
  method: string,
  { options, offer, consumes }: Declaration,
): string | undefined {
  if (method === 'GET') {
    if (!isSchema(options.query))
      return "needs a query schema to search by. For the form of a POST, this route need only offer 'html'"
    return offer && !offersHtml(offer)
      ? "has no page to show it on. Add 'html' to its type"
      : undefined
  }
  if (method !== 'POST') return "can't have one, since a browser sends a form only by GET or POST"
  if (!isSchema(options.body))
    return 'needs a body schema. For a button alone, write body: z.object({}).optional()'
  if (consumes && !FORM_TYPES.some(consumes.matches))
    return "takes no form. Add 'urlencoded' or 'multipart' to its consumes, or leave that out"
  return undefined
}

/** For one call's own option. A group's is for those of its routes that can have a form. */
export function checkForm(
  method: string,
  call: string,
  declarations: readonly Declaration[],
): void {
  const obstacles = declarations.map((one) => one.options.form && obstacleFor(method, one))
  if (obstacles.every(Boolean)) throw new TypeError(`${call} has form: true, but ${obstacles[0]}.`)
}

/** The settings of a route that has the option. A GET that leaves its types to its router gets a page too. */
export function withForm(
  settings: Settings,
  method: string,
  declaration: Declaration,
  owner: string,
): Settings {
  const { types } = settings
  const needsPage = method === 'GET' && !offersHtml(types)
  return {
    ...settings,
    types: needsPage ? offerOf([...types.formats, [HTML_TYPE]]) : types,
    form: formOf(settings, method, declaration, owner),
  }
}

function formOf(
  { formatParam, bodyLimit: limit }: Settings,
  method: string,
  declaration: Declaration,
  owner: string,
): Settings['form'] {
  if (obstacleFor(method, declaration)) return method === 'POST' ? ONLY_REDIRECTS : undefined
  const { options, consumes } = declaration
  const query = isSchema(options.query) ? options.query : undefined
  return new LazyForm(method === 'GET' ? 'query' : 'body', async () => {
    const { PostForm, SearchForm } = await import('./on-demand.js')
    return method === 'GET'
      ? new SearchForm(query!, formatParam, owner)
      : new PostForm(options.body as Schema, query, { consumes, limit, owner })
  })
}
