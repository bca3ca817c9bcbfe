// Implements `form: true` on a POST route: renders an HTML form for the `body` schema, reads the
// submission, and shows the form again if the submission is rejected.
import type { Callback, Req } from '../../http/message.js'
import { bodyReader, FORM_TYPES, type BodyOptions } from '../../input/body.js'
import type { ParsedBody } from '../../input/reading.js'
import { InputValidator } from '../../input/validator.js'
import { searchParamsOf } from '../../match/target.js'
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

// Under `Referrer-Policy: no-referrer`, which helmet sets, a browser would post our own form with
// `Origin: null`, which the CSRF check can't tell from another site. The meta tag overrides that
// policy, so that the browser sends the real origin.
const HEAD = html`<meta name="referrer" content="same-origin">\n${FORM_STYLE}`

/**
 * The state of one request's form submission: its parsed body, and whether that passed validation.
 */
interface Submission {
  body?: ParsedBody
  isValid?: boolean
}

export class PostForm {
  readonly #form: () => Form
  readonly #query: InputValidator | undefined
  readonly #consumes: Consumes | undefined
  readonly #limit: number | undefined
  readonly #readBody: ReturnType<typeof bodyReader>
  readonly #submissions = new WeakMap<Req, Submission>()

  constructor(body: Schema, query: Schema | undefined, options: Omit<BodyOptions, 'validator'>) {
    const { consumes, owner } = options
    const takesFiles = consumes?.matches(MULTIPART) ?? true
    this.#form = formFor(body, { isSearch: false, takesFiles }, owner)
    this.#query = query && new InputValidator(query, 'query', owner)
    this.#consumes = consumes
    this.#limit = options.limit
    const validator = new FormValidator(body, 'body', owner, this.#form)
    this.#readBody = bodyReader({ ...options, validator, acceptsForms: true }, (req, body) => {
      const submission = this.#submissions.get(req)
      if (submission) submission.body = body
    })
  }

  /** Reads and validates the body. Keeps the submitted fields in case the form is shown again. */
  readonly read: ReturnType<typeof bodyReader> = (context) => {
    if (!hasFormBody(context.req)) return this.#readBody(context)
    const submission: Submission = {}
    this.#submissions.set(context.req, submission)
    return then(this.#readBody(context), (outcome) => {
      submission.isValid = !(outcome instanceof Error)
      return outcome
    })
  }

  onPage(req: Req): PageForm {
    return this.#render(req, this.#form(), {})
  }

  wasAccepted(req: Req): boolean {
    return this.#submissions.get(req)?.isValid === true
  }

  readonly onError: Callback = rejectionHandler((req, hasErrors) => {
    const submission = this.#submissions.get(req)
    if (!submission || (submission.isValid && !hasErrors)) return undefined
    const form = this.#form()
    const entries = this.#entriesOf(form, submission)
    return { form, entries, show: (state) => this.#render(req, form, state) }
  })

  /**
   * Returns the submitted values for each form control, or `undefined` if the body couldn't be read
   * or exceeds a limit. The page then shows that error above an unfilled form.
   */
  #entriesOf(form: Form, { body }: Submission): Entries | undefined {
    try {
      return body?.fields && matchFields(form, body.fields, this.#limit).entries
    } catch (error) {
      if (error instanceof HttpError) return undefined
      throw error
    }
  }

  #render(req: Req, form: Form, state: FormState): PageForm {
    const hasFiles = flattenControls(form.controls).some(({ kind }) => kind === 'file')
    const isMultipart = hasFiles || this.#consumes?.matches(URLENCODED) === false
    const attributes = {
      method: 'post',
      action: this.#action(req),
      enctype: isMultipart && MULTIPART,
    }
    return { head: HEAD, markup: formMarkup(form, attributes, [[form.mark, '']], state) }
  }

  /**
   * Returns the form's `action` attribute. Without one, the browser posts to the page's URL with
   * its query string. That is usually right, so `action` is set only if some of those query
   * parameters must be dropped because the route's `query` schema would reject them.
   */
  #action(req: Req): string | undefined {
    const all = [...searchParamsOf(req.originalUrl ?? req.url)]
    const accepted = all.filter(([name]) => !isRejectedBy(this.#query?.shape, name))
    return accepted.length < all.length ? `?${new URLSearchParams(accepted)}` : undefined
  }
}
