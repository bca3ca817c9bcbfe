// Answers a form that was refused with that form again: its values kept, and each error beside its field.
import { CURRENT, type DispatchedReq } from '../../dispatch/dispatch.js'
import type { Next } from '../../dispatch/table.js'
import type { PageForm } from '../../formats/format.js'
import { MAX_DEPTH, toPlain } from '../../formats/plain.js'
import type { Callback, Req, Res } from '../../http/message.js'
import { requestedPath } from '../../match/target.js'
import { viewOf } from '../../pages/data.js'
import { allIn } from '../../pages/forms/control.js'
import type { Entries } from '../../pages/forms/entries.js'
import { formErrorsIn, type FormError } from '../../pages/forms/errors.js'
import type { Form } from '../../pages/forms/form.js'
import { keptOf, type Kept } from '../../pages/forms/kept.js'
import { summaryMarkup, type Filling } from '../../pages/forms/markup.js'
import { withoutQuoted } from '../../pages/forms/passwords.js'
import { partsOf, readable } from '../../pages/links.js'
import { page } from '../../pages/page.js'
import type { SendContext } from '../../respond/context.js'
import { errorResponseFor, type Problem } from '../../respond/problem/problem.js'
import { sendProblem } from '../../respond/problem/send-problem.js'
import { isSummary } from '../../values/error.js'
import { html } from '../../values/html.js'
import { addressOfPage, prefersHtml } from './redirect.js'

export interface Refused {
  readonly form: Form
  /** There are none where the body couldn't be read. */
  readonly entries: Entries | undefined
  /** Whether the reader has yet to fill it in, and so has made no mistake. */
  readonly isFirstVisit?: boolean
  readonly show: (filling: Filling) => PageForm
}

/**
 * A route's last error handler, which answers by itself because a host's would not show the form.
 * `refusedBy` gives the form where a browser's 4xx is about it.
 */
export function refusalHandler(
  refusedBy: (req: Req, hasErrors: boolean) => Refused | undefined,
): Callback {
  return function showFormAgain(error: unknown, req: DispatchedReq, res: Res, next: Next) {
    const context = req[CURRENT]!
    const { status, errors } = errorResponseFor(error).members
    const refused =
      status < 500 && !res.headersSent && prefersHtml(context) && refusedBy(req, errors != null)
    if (!refused) return next(error)
    const pageFor = (problem: Problem): string => pageOf(context, problem, refused)
    sendProblem(req, res, error, { ...context.settings, pageFor })
  }
}

function pageOf(context: SendContext, problem: Problem, refused: Refused): string {
  const { status, title, detail, errors, ...others } = problem
  const { form, entries, isFirstVisit } = refused
  const kept = keptOf(entries ?? new Map())
  const formErrors = isFirstVisit
    ? []
    : formErrorsIn(errors, form).map((fault) => withoutSecrets(fault, kept))
  const { head, markup } = refused.show({ ...(entries && kept), errors: formErrors })

  const isOwn = detail && detail !== title && !isSummary(problem)
  const remarks = [
    isOwn && withoutQuoted(String(detail), kept.passwords, false),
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
    ? allIn([control]).some((one) => emptied.has(one) && one.kind !== 'file')
    : passwords.length > 0
  return { ...fault, message: withoutQuoted(message, passwords, mayQuoteOne) }
}
