// The page of a rejected form: its values are kept, and each validation error is beside its field.
import { MAX_DEPTH, toPlain } from '../../formats/plain.js'
import { requestedPath } from '../../match/target.js'
import { isSummary } from '../../values/error.js'
import { html } from '../../values/html.js'
import type { Problem } from '../../values/problem.js'
import type { PageContext } from '../context.js'
import { partsOf, readable } from '../links.js'
import { addressOfPage } from '../links.js'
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
  /** There are none where the body couldn't be read. */
  readonly entries: Entries | undefined
  /** Whether the reader has yet to fill it in, and so has made no mistake. */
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
    : formErrorsIn(errors, form).map((fault) => withoutSecrets(fault, kept))
  const { head, markup } = rejected.show({ ...(entries && kept), errors: formErrors })

  const isOwn = detail && detail !== title && !isSummary(problem)
  const remarks = [
    isOwn && redactPasswords(String(detail), kept.passwords, false),
    !entries && "To get back what you entered, use your browser's Back button.",
  ].map((text) => text && html`<p>${text}</p>`)
  // They may hold the input.
  const members =
    kept.passwords.length === 0 &&
    Object.keys(others).length > 0 &&
    viewOf(toPlain(others, MAX_DEPTH))
  const summary = !isFirstVisit && summaryMarkup(form, formErrors, html`${remarks}${members}`)

  const path = requestedPath(context.req)
  const heading = partsOf(context, path, true)
  const here = heading.findLast(({ href }) => href?.replace(/\/$/, '') === path.replace(/\/$/, ''))
  if (here && !form.isSearch) here.href = addressOfPage(context)
  const details = {
    title: `${isFirstVisit ? '' : `${status} ${title}: `}${readable(path)}`,
    heading,
    head,
  }
  return page(details, html`${summary}${markup}`)
}

function withoutSecrets(fault: FormError, { emptied, passwords }: Kept): FormError {
  const { control, message } = fault
  const mayQuoteOne = control
    ? flattenControls([control]).some((one) => emptied.has(one) && one.kind !== 'file')
    : passwords.length > 0
  return { ...fault, message: redactPasswords(message, passwords, mayQuoteOne) }
}
