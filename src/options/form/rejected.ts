// Responds to a rejected form submission by showing the form again, with the submitted values
// filled in and each validation error beside its field.
import { CURRENT, type DispatchedReq } from '../../dispatch/dispatch.js'
import type { Next } from '../../dispatch/table.js'
import type { Callback, Req, Res } from '../../http/message.js'
import { rejectedFormPage, type RejectedForm } from '../../pages/forms/rejected-page.js'
import { errorResponseFor } from '../../respond/problem/problem.js'
import { sendProblem } from '../../respond/problem/send-problem.js'
import type { Problem } from '../../values/problem.js'
import { prefersHtml } from './redirect.js'

/**
 * Creates a route's last error handler. The handler sends the response itself, because the app's
 * own error handler would not show the form. For a 4xx error, if the client prefers HTML, it calls
 * `rejectedFormOf`, which returns the form to show, or `undefined` to pass the error to `next`.
 */
export function rejectionHandler(
  rejectedFormOf: (req: Req, hasErrors: boolean) => RejectedForm | undefined,
): Callback {
  return function showFormAgain(error: unknown, req: DispatchedReq, res: Res, next: Next) {
    const context = req[CURRENT]!
    const { status, errors } = errorResponseFor(error).members
    const rejected =
      status < 500 &&
      !res.headersSent &&
      prefersHtml(context) &&
      rejectedFormOf(req, errors != null)
    if (!rejected) return next(error)
    const pageFor = (problem: Problem): string => rejectedFormPage(context, problem, rejected)
    sendProblem(req, res, error, { ...context.settings, pageFor })
  }
}
