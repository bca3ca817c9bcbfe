// The `form` option: an HTML form for the `body` of a POST or the `query` of a GET. This folder
// reads a submitted form and responds to it. `pages/forms/` has the form's controls and markup.
import type { Callback, Req } from '../../http/message.js'
import { FORM_TYPES } from '../../input/body.js'
import { covers, HTML_TYPE } from '../../negotiate/media-type.js'
import { offerOf, type Offer } from '../../negotiate/offer.js'
import { isSchema, type Schema } from '../../schema/standard.js'
import {
  expecting,
  isBoolean,
  type Declaration,
  type Effects,
  type RouteContext,
  type RouteOption,
} from '../option.js'
import { queryEffects } from '../query/index.js'
import { rejectCrossSite } from './cross-site.js'
import { LazyForm } from './lazy.js'
import { hasFormBody, redirectingHooks } from './redirect.js'

export const formOption: RouteOption = {
  name: 'form',
  validate: expecting(isBoolean, 'true or false', 'form: true'),

  validateCall({ name, method, groupOptions }, declarations) {
    // `router.with({ form: true })` may cover routes that can't have a form. That isn't an error:
    // those routes just get no form.
    if (groupOptions.form) return
    const obstacles = declarations.map((one) => one.options.form && obstacleFor(method, one))
    if (obstacles.every(Boolean))
      throw new TypeError(`${name} has form: true, but ${obstacles[0]}.`)
  },

  apply(route) {
    if (!route.options.form) return undefined
    return { ...forMethod(route), screening: rejectCrossSite }
  },
}

const offersHtml = ({ types }: Offer): boolean => types.some((type) => covers(type, HTML_TYPE))

/**
 * Returns the reason why a route can't have a form, worded as the end of an error message, or
 * `undefined` if it can have one.
 */
function obstacleFor(
  method: string,
  { options, offer, consumes }: Declaration | RouteContext,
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

function forMethod(route: RouteContext): Effects | undefined {
  const hasForm = obstacleFor(route.method, route) === undefined
  if (route.method === 'GET') return forGet(route, hasForm)
  return route.method === 'POST' ? forPost(route, hasForm) : undefined
}

/**
 * What `form: true` adds to a GET route. If the route has no `type` option, HTML is added to the
 * types that it can respond with. That is done even if it has no search form, so that its page can
 * show the form of a POST route at the same path.
 */
function forGet(route: RouteContext, hasForm: boolean): Effects {
  const { types: offer, formatParam } = route.routerSettings
  const types = offersHtml(offer) ? offer : offerOf([...offer.formats, [HTML_TYPE]])
  if (!hasForm) return { settings: { types } }

  const form = new LazyForm(
    ({ SearchForm }) => new SearchForm(route.options.query as Schema, formatParam, route.owner),
  )
  const hasMiddleware = route.steps.some(({ role }) => role === 'middleware')
  return {
    ...(hasMiddleware ? onlyAfterMiddleware(form.onError) : { onError: form.onError }),
    settings: { types, pageForm: form.onPage },
    replaces: { query: queryEffects(route, form.read) },
  }
}

/**
 * When a query is invalid, the error page shows the search form, which reveals the form's fields
 * and their choices. So that page is sent only if the request has passed all the route's guards and
 * middleware.
 */
function onlyAfterMiddleware(showForm: Callback): Effects {
  const passed = new WeakSet<Req>()
  return {
    afterMiddleware({ req }) {
      passed.add(req)
      return () => passed.delete(req)
    },
    onError: (error, req, res, next) =>
      passed.has(req) ? showForm(error, req, res, next) : next(error),
  }
}

/**
 * What `form: true` adds to a POST route. Under `router.with({ form: true })`, a route may have no
 * generated form (`hasForm` is false) but still receive posts from a hand-written HTML form. So
 * such a route also redirects browsers after a successful post.
 */
function forPost({ options, consumes, owner }: RouteContext, hasForm: boolean): Effects {
  if (!hasForm) return { hooks: redirectingHooks(hasFormBody) }

  const { body, query, bodyLimit: limit } = options
  const form = new LazyForm(
    ({ PostForm }) =>
      new PostForm(body as Schema, isSchema(query) ? query : undefined, { consumes, limit, owner }),
  )
  return {
    onError: form.onError,
    hooks: redirectingHooks(form.wasAccepted),
    settings: { pageForm: form.onPage },
    replaces: { body: { beforeHandler: form.read } },
  }
}
