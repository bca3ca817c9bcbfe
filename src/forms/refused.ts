// Answers a form that was refused with that form again: its values kept, and each error beside its field.
import { viewOf } from '../formats/html.js'
import { page } from '../formats/page.js'
import { MAX_DEPTH, toPlain, type PlainObject } from '../formats/plain.js'
import type { Req } from '../http/message.js'
import { requestedPath } from '../match/target.js'
import { HTML_TYPE } from '../negotiate/media-type.js'
import type { SendContext } from '../respond/context.js'
import { partsOf, readable } from '../respond/page-links.js'
import type { Problem } from '../respond/problem/problem.js'
import { preferredType, sendProblem } from '../respond/problem/send-problem.js'
import { html, type Html } from '../values/html.js'
import type { Control } from './controls.js'
import type { Entries } from './entries.js'
import { faultsIn } from './faults.js'
import type { Form } from './form.js'
import { summaryMarkup, type Filling } from './markup.js'
import { withoutPasswords, withoutQuoted } from './passwords.js'

export function prefersHtml({
  req,
  settings,
}: {
  req: Req
  settings: SendContext['settings']
}): boolean {
  return preferredType(req, settings.formatParam) === HTML_TYPE
}

export interface Refused {
  readonly form: Form
  /** There are none where the body couldn't be read. */
  readonly entries: Entries | undefined
  readonly head: Html
  readonly markupOf: (filling: Filling) => Html
}

export function sendRefused(context: SendContext, error: unknown, refused: Refused): void {
  const { req, res, settings } = context
  sendProblem(req, res, error, {
    ...settings,
    pageFor: (problem) => pageOf(context, problem, refused),
  })
}

function pageOf(context: SendContext, problem: Problem, refused: Refused): string {
  const { form, head, markupOf } = refused
  const { entries, emptied, passwords } = keptOf(refused.entries)
  const { status, title, detail, errors, ...others } = toPlain(problem, MAX_DEPTH) as PlainObject
  const faults = faultsIn(errors, form).map((fault) => ({
    ...fault,
    message: withoutQuoted(fault.message, passwords),
  }))
  // A schema's message only sums up its errors.
  const isOwn = detail && detail !== title && !/^The \w+ is not valid\./.test(String(detail))
  const more = html`${isOwn && html`<p>${withoutQuoted(String(detail), passwords)}</p>`}${
    !entries && html`<p>To get back what you entered, use your browser's Back button.</p>`
  }${Object.keys(others).length > 0 && viewOf(others)}`

  const path = requestedPath(context.req)
  const heading = `The ${form.isSearch ? 'search' : 'form'} was not accepted`
  return page(
    { title: `${status} ${title}: ${readable(path)}`, heading: partsOf(context, path, true), head },
    html`${summaryMarkup(form, heading, faults, more)}${markupOf({ entries, faults, emptied })}`,
  )
}

/** Only an upload can bring more, and to echo it would take many times its size. */
const LONGEST_KEPT = 1024 * 1024

interface Kept {
  readonly entries: Entries | undefined
  readonly emptied: Set<Control>
  readonly passwords: string[]
}

/** What may be shown of what was sent. */
export function keptOf(sent: Entries | undefined): Kept {
  const entries = new Map<Control, string[]>()
  const emptied = new Set<Control>()
  const passwords: string[] = []
  let room = LONGEST_KEPT
  for (const [control, values] of sent ?? []) {
    const texts = values.filter((one) => typeof one === 'string')
    const size = texts.reduce((sum, text) => sum + text.length, 0)
    const isKept = !control.isPassword && control.kind !== 'file' && size <= room
    if (isKept) room -= size
    else if (values.some((one) => one !== '')) emptied.add(control)
    if (control.isPassword) passwords.push(...texts.flatMap((text) => text.split(/\r?\n/)))
    const shown = (text: string): string =>
      control.kind === 'json' ? withoutPasswords(text, control.shape, passwords) : text
    entries.set(control, isKept ? texts.map(shown) : [])
  }
  return { entries: sent && entries, emptied, passwords }
}
