// What `form: true` does on a POST route.
import type { PageForm } from '../formats/format.js'
import type { Callback, Req } from '../http/message.js'
import { bodyReader, FORM_TYPES, type BodyOptions } from '../input/body.js'
import type { Checker } from '../input/checker.js'
import type { Fields } from '../input/fields.js'
import { queryOf } from '../match/target.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { RouteForm, SendContext } from '../respond/context.js'
import { then, type Schema } from '../schema/standard.js'
import { html } from '../values/html.js'
import { allIn } from './control.js'
import { isRefusedBy, sortFields } from './entries.js'
import { formFor, type Form } from './form.js'
import { formMarkup, type Filling } from './markup.js'
import { FormChecker } from './read.js'
import { hasFormBody, redirectBrowser } from './redirect.js'
import { refusalHandler } from './refused.js'
import { STYLE } from './style.js'

const [URLENCODED, MULTIPART] = FORM_TYPES

// Under `Referrer-Policy: no-referrer`, which helmet sets, a browser would give our own form's origin as `null`.
const HEAD = html`<meta name="referrer" content="same-origin">\n${STYLE}`

/** A form on its way through the route. */
interface Posted {
  fields?: Fields | undefined
  hasPassed?: boolean
}

export class PostForm implements RouteForm {
  readonly #form: () => Form
  readonly #checker: Checker
  readonly #query: Checker | undefined
  readonly #consumes: Consumes | undefined
  readonly #posted = new WeakMap<Req, Posted>()

  constructor(
    body: Schema,
    query: Checker | undefined,
    consumes: Consumes | undefined,
    owner: string,
  ) {
    const takesFiles = consumes?.matches(MULTIPART) ?? true
    this.#form = formFor(body, { isSearch: false, takesFiles }, owner)
    this.#checker = new FormChecker(body, 'body', owner, this.#form)
    this.#query = query
    this.#consumes = consumes
  }

  /** The route's reader of bodies, which also keeps a form's fields in case it must be shown again. */
  reader(options: Omit<BodyOptions, 'checker'>): ReturnType<typeof bodyReader> {
    const read = bodyReader(
      { ...options, checker: this.#checker, takesForms: true },
      (req, body) => {
        const posted = this.#posted.get(req)
        if (posted) posted.fields = body.fields
      },
    )
    return (context) => {
      if (!hasFormBody(context.req)) return read(context)
      const posted: Posted = {}
      this.#posted.set(context.req, posted)
      return then(read(context), (outcome) => {
        posted.hasPassed = !(outcome instanceof Error)
        return outcome
      })
    }
  }

  onPage({ req }: SendContext): PageForm {
    return this.#show(req, this.#form(), {})
  }

  redirects(context: SendContext): boolean {
    return this.#posted.get(context.req)?.hasPassed === true && redirectBrowser(context)
  }

  readonly onError: Callback = refusalHandler((req, hasErrors) => {
    const posted = this.#posted.get(req)
    if (!posted || (posted.hasPassed && !hasErrors)) return undefined
    const form = this.#form()
    const entries = posted.fields && sortFields(form, posted.fields).entries
    return { form, entries, show: (filling) => this.#show(req, form, filling) }
  })

  #show(req: Req, form: Form, filling: Filling): PageForm {
    const hasFiles = allIn(form.controls).some(({ kind }) => kind === 'file')
    const isMultipart = hasFiles || this.#consumes?.matches(URLENCODED) === false
    const attributes = {
      method: 'post',
      action: this.#action(req),
      enctype: isMultipart && MULTIPART,
    }
    return { head: HEAD, markup: formMarkup(form, attributes, [[form.mark, '']], filling) }
  }

  /** A form goes to its page's address, less any part of that query which the route would refuse. */
  #action(req: Req): string | undefined {
    const all = [...queryOf(req.originalUrl ?? req.url)]
    const taken = all.filter(([name]) => !isRefusedBy(this.#query?.shape, name))
    return taken.length < all.length ? `?${new URLSearchParams(taken)}` : undefined
  }
}
