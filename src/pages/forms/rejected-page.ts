// Renders the page for a rejected form submission: the form again, with the submitted values filled
// in and each validation error beside its field.
import { MAX_DEPTH, toPlain } from '../../formats/plain.js'
import { requestedPath } from '../../match/target.js'
import { isSummary } from '../../values/error.js'
import { html } from '../../values/html.js'
import type { Problem } from '../../values/problem.js'
import type { PageContext } from '../context.js'
import { breadcrumbsOf, decodePathForDisplay } from '../links.js'
import { formPageUrl } from '../links.js'
import { page, type PageForm } from '../page.js'
import { viewOf } from '../view.js'
import { flattenControls } from './control.js'
import type { Entries } from './entries.js'
import { formErrorsIn, type FormError } from './errors.js'
import type { Form } from './form.js'
import { keptOf, type Kept } from './kept.js'
import { summaryMarkup, type FormState } from './markup.js'
import { redactPasswords } from './passwords.js'

export interface RejectedForm {
  readonly form: Form
  /** The submitted values for each form control, or `undefined` if the body couldn't be read. */
  readonly entries: Entries | undefined
  /**
   * True if the user has only opened a search page, and its empty query failed validation. The form
   * is then shown without errors, since the user hasn't submitted it yet.
   */
  readonly isFirstVisit?: boolean
  readonly show: (state: FormState) => PageForm
}

export function rejectedFormPage(
  context: PageContext,
  problem: Problem,
  rejected: RejectedForm,
): string {
  const { status, title, detail, errors, ...others } = problem
  const { form, entries, isFirstVisit } = rejected
  const kept = keptOf(entries ?? new Map())
  const formErrors = isFirstVisit
    ? []
    : formErrorsIn(errors, form).map((error) => withoutSecrets(error, kept))
  const { head, markup } = rejected.show({ ...(entries && kept), errors: formErrors })

  const hasCustomDetail = detail && detail !== title && !isSummary(problem)
  const remarks = [
    hasCustomDetail && redactPasswords(String(detail), kept.passwords, false),
    !entries && "To get back what you entered, use your browser's Back button.",
  ].map((text) => text && html`<p>${text}</p>`)
  // `others` holds any custom properties of the error. Don't show them if a password was submitted,
  // since they may contain a copy of the submitted data.
  const extraProperties =
    kept.passwords.length === 0 &&
    Object.keys(others).length > 0 &&
    viewOf(toPlain(others, MAX_DEPTH))
  const summary =
    !isFirstVisit && summaryMarkup(form, formErrors, html`${remarks}${extraProperties}`)

  const path = requestedPath(context.req)
  const heading = breadcrumbsOf(context, path, true)
  const here = heading.findLast(({ href }) => href?.replace(/\/$/, '') === path.replace(/\/$/, ''))
  if (here && !form.isSearch) here.href = formPageUrl(context)
  const details = {
    title: `${isFirstVisit ? '' : `${status} ${title}: `}${decodePathForDisplay(path)}`,
    heading,
    head,
  }
  return page(details, html`${summary}${markup}`)
}

function withoutSecrets(error: FormError, { emptied, passwords }: Kept): FormError {
  const { control, message } = error
  const mayQuotePassword = control
    ? flattenControls([control]).some((one) => emptied.has(one) && one.kind !== 'file')
    : passwords.length > 0
  return { ...error, message: redactPasswords(message, passwords, mayQuotePassword) }
}
