// What `form: true` does on a POST route.
import type { Callback, Req } from '../../http/message.js'
import { bodyReader, FORM_TYPES, type BodyOptions } from '../../input/body.js'
import type { Body } from '../../input/reading.js'
import { InputValidator } from '../../input/validator.js'
import { queryOf } from '../../match/target.js'
import type { Consumes } from '../../negotiate/consumes.js'
import { flattenControls } from '../../pages/forms/control.js'
import { isRejectedBy, matchFields, type Entries } from '../../pages/forms/entries.js'
import { formFor, type Form } from '../../pages/forms/form.js'
import { formMarkup, type FormState } from '../../pages/forms/markup.js'
import { FormValidator } from '../../pages/forms/read.js'
import { FORM_STYLE } from '../../pages/forms/style.js'
import type { PageForm } from '../../pages/page.js'
import type { Schema } from '../../schema/standard.js'
import { HttpError } from '../../values/error.js'
import { html } from '../../values/html.js'
import { then } from '../../values/then.js'
import { hasFormBody } from './redirect.js'
import { rejectionHandler } from './rejected.js'

const [URLENCODED, MULTIPART] = FORM_TYPES

// Under `Referrer-Policy: no-referrer`, which helmet sets, a browser would give our own form's origin as `null`.
const HEAD = html`<meta name="referrer" content="same-origin">\n${FORM_STYLE}`

/** A form on its way through the route. */
interface Posted {
  body?: Body
  hasPassed?: boolean
}

export class PostForm {
  readonly #form: () => Form
  readonly #query: InputValidator | undefined
  readonly #consumes: Consumes | undefined
  readonly #limit: number | undefined
  readonly #readBody: ReturnType<typeof bodyReader>
  readonly #posted = new WeakMap<Req, Posted>()

  constructor(body: Schema, query: Schema | undefined, options: Omit<BodyOptions, 'validator'>) {
    const { consumes, owner } = options
    const takesFiles = consumes?.matches(MULTIPART) ?? true
    this.#form = formFor(body, { isSearch: false, takesFiles }, owner)
    this.#query = query && new InputValidator(query, 'query', owner)
    this.#consumes = consumes
    this.#limit = options.limit
    const validator = new FormValidator(body, 'body', owner, this.#form)
    this.#readBody = bodyReader({ ...options, validator, takesForms: true }, (req, body) => {
      const posted = this.#posted.get(req)
      if (posted) posted.body = body
    })
  }

  /** Reads the body, and keeps a form's fields in case it must be shown again. */
  readonly read: ReturnType<typeof bodyReader> = (context) => {
    if (!hasFormBody(context.req)) return this.#readBody(context)
    const posted: Posted = {}
    this.#posted.set(context.req, posted)
    return then(this.#readBody(context), (outcome) => {
      posted.hasPassed = !(outcome instanceof Error)
      return outcome
    })
  }

  onPage(req: Req): PageForm {
    return this.#show(req, this.#form(), {})
  }

  wasAccepted(req: Req): boolean {
    return this.#posted.get(req)?.hasPassed === true
  }

  readonly onError: Callback = rejectionHandler((req, hasErrors) => {
    const posted = this.#posted.get(req)
    if (!posted || (posted.hasPassed && !hasErrors)) return undefined
    const form = this.#form()
    const entries = this.#entriesOf(form, posted)
    return { form, entries, show: (state) => this.#show(req, form, state) }
  })

  /** The submitted values by control. A body past a limit has none, and the form shows that error. */
  #entriesOf(form: Form, { body }: Posted): Entries | undefined {
    try {
      return body?.fields && matchFields(form, body.fields, this.#limit).entries
    } catch (error) {
      if (error instanceof HttpError) return undefined
      throw error
    }
  }

  #show(req: Req, form: Form, state: FormState): PageForm {
    const hasFiles = flattenControls(form.controls).some(({ kind }) => kind === 'file')
    const isMultipart = hasFiles || this.#consumes?.matches(URLENCODED) === false
    const attributes = {
      method: 'post',
      action: this.#action(req),
      enctype: isMultipart && MULTIPART,
    }
    return { head: HEAD, markup: formMarkup(form, attributes, [[form.mark, '']], state) }
  }

  /** A form goes to its page's address, less any part of that query which the route would refuse. */
  #action(req: Req): string | undefined {
    const all = [...queryOf(req.originalUrl ?? req.url)]
    const taken = all.filter(([name]) => !isRejectedBy(this.#query?.shape, name))
    return taken.length < all.length ? `?${new URLSearchParams(taken)}` : undefined
  }
}
