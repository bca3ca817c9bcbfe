// What `form: true` does on a POST route.
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import type { Next } from '../dispatch/table.js'
import type { PageForm } from '../formats/format.js'
import type { Callback, Req, Res } from '../http/message.js'
import { bodyReader, FORM_TYPES, type BodyOptions } from '../input/body.js'
import type { Checker } from '../input/checker.js'
import { fieldOf, shapeAt } from '../input/convert/names.js'
import type { Fields } from '../input/fields.js'
import { onThisSite, queryOf, requestedPath, searchOf } from '../match/target.js'
import type { Consumes } from '../negotiate/consumes.js'
import { parseHeaderType } from '../negotiate/media-type.js'
import { sendNothing } from '../respond/buffered.js'
import type { RouteForm, SendContext } from '../respond/context.js'
import { answerTo } from '../respond/problem/problem.js'
import { then, type Schema } from '../schema/standard.js'
import { html, type Html } from '../values/html.js'
import { leavesOf } from './controls.js'
import { sortFields } from './entries.js'
import { formFor, type Form } from './form.js'
import { formMarkup, type Filling } from './markup.js'
import { FormChecker } from './read.js'
import { prefersHtml, sendRefused } from './refused.js'
import { STYLE } from './style.js'

const [URLENCODED, MULTIPART] = FORM_TYPES

// Under `Referrer-Policy: no-referrer`, which helmet sets, a browser would give our own form's origin as `null`.
const HEAD = html`<meta name="referrer" content="same-origin">\n${STYLE}`

/** A form on its way through the route. */
interface Posted {
  fields: Fields | undefined
  hasPassed: boolean
}

export class PostForm implements RouteForm {
  readonly #checker: Checker
  readonly #form: () => Form
  readonly #consumes: Consumes | undefined
  /** The route's own, where it has the option. There is no checker for `query: true`. */
  readonly #query: Checker | true | undefined
  readonly #posted = new WeakMap<Req, Posted>()

  constructor(
    body: Schema,
    query: Checker | true | undefined,
    consumes: Consumes | undefined,
    owner: string,
  ) {
    const takesFiles = consumes?.matches(MULTIPART) ?? true
    this.#form = formFor(body, { isSearch: false, takesFiles }, owner)
    this.#consumes = consumes
    this.#query = query
    this.#checker = new FormChecker(body, 'body', owner, this.#form)
  }

  /** The route's reader of bodies, which also keeps a form's fields in case it must be shown again. */
  reader(options: Omit<BodyOptions, 'checker'>): ReturnType<typeof bodyReader> {
    const read = bodyReader(
      { ...options, checker: this.#checker, takesForms: true },
      (req, { fields }) => {
        const posted = this.#posted.get(req)
        if (posted) posted.fields = fields
      },
    )
    return (context) => {
      const { req } = context
      const type = parseHeaderType(req.headers?.['content-type'] ?? '')?.essence
      if (type !== URLENCODED && type !== MULTIPART) return read(context)
      const posted: Posted = { fields: undefined, hasPassed: false }
      this.#posted.set(req, posted)
      return then(read(context), (outcome) => {
        posted.hasPassed = !(outcome instanceof Error)
        return outcome
      })
    }
  }

  onPage({ req }: SendContext): PageForm {
    return { head: HEAD, markup: this.#markup(req, this.#form(), {}) }
  }

  /** The browser then gets the next page with GET, so a refresh repeats nothing. */
  redirects(context: SendContext): boolean {
    const { req, res, download } = context
    const isSuccess = res.statusCode >= 200 && res.statusCode < 300 && download === undefined
    if (!isSuccess || !this.#posted.get(req)?.hasPassed || !prefersHtml(context)) return false
    if (!res.hasHeader('location')) {
      // A route that reads its query is at that path only with it.
      const search = this.#query && searchOf(req.originalUrl ?? req.url)
      res.setHeader('Location', onThisSite(requestedPath(req), search ? [search] : []))
    }
    res.statusCode = 303
    if (req.httpVersionMajor < 2) res.statusMessage = ''
    for (const name of ['Content-Type', 'Content-Length', 'ETag', 'Last-Modified'])
      res.removeHeader(name)
    sendNothing(context, false)
    return true
  }

  /** The route's last error handler. It answers here, because a host's would not show the form. */
  readonly showAgain: Callback = (error: unknown, req: DispatchedReq, _: Res, next: Next) => {
    const context = req[CURRENT]!
    const posted = this.#posted.get(req)
    const { status, errors } = answerTo(error).members
    const isRefused = posted && status < 500 && (!posted.hasPassed || errors != null)
    if (!isRefused || context.res.headersSent || !prefersHtml(context)) return next(error)
    const form = this.#form()
    const entries = posted.fields && sortFields(form, posted.fields).entries
    const markupOf = (filling: Filling): Html => this.#markup(req, form, filling)
    sendRefused(context, error, { form, entries, head: HEAD, markupOf })
  }

  #markup(req: Req, form: Form, filling: Filling): Html {
    const hasFiles = leavesOf(form.controls).some(({ kind }) => kind === 'file')
    const isMultipart = hasFiles || this.#consumes?.matches(URLENCODED) === false
    const attributes = {
      method: 'post',
      action: this.#action(req),
      enctype: isMultipart && MULTIPART,
    }
    return formMarkup(form, attributes, [[form.mark, '']], filling)
  }

  /** A form goes to its page's address. But a schema might refuse the parts of that query which it doesn't name. */
  #action(req: Req): string | undefined {
    const shape = this.#query !== true && this.#query?.shape
    if (!shape) return undefined
    const all = [...queryOf(req.originalUrl ?? req.url)]
    const named = all.filter(([name]) => shapeAt(shape, fieldOf(name, '')))
    return named.length < all.length ? `?${new URLSearchParams(named)}` : undefined
  }
}
