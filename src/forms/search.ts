// What `form: true` does on a GET route.
import { CURRENT, type DispatchedReq } from '../dispatch/dispatch.js'
import type { Next } from '../dispatch/table.js'
import type { PageForm, PageLink } from '../formats/format.js'
import type { Callback, Req, Res } from '../http/message.js'
import type { Checker } from '../input/checker.js'
import { listOf } from '../input/convert/names.js'
import { fieldsInQuery } from '../input/url.js'
import type { RouteForm, SendContext } from '../respond/context.js'
import { answerTo } from '../respond/problem/problem.js'
import type { Schema } from '../schema/standard.js'
import type { Html } from '../values/html.js'
import { leavesOf, type Control } from './controls.js'
import { sortFields, type Entries, type Sorted } from './entries.js'
import { formFor, type Form } from './form.js'
import { formMarkup, type Filling } from './markup.js'
import { FormChecker, isReadAsItIs } from './read.js'
import { keptOf, prefersHtml, sendRefused } from './refused.js'
import { STYLE } from './style.js'

export class SearchForm implements RouteForm {
  readonly checker: Checker
  readonly #form: () => Form

  constructor(query: Schema, owner: string) {
    this.#form = formFor(query, { isSearch: true, takesFiles: false }, owner)
    this.checker = new FormChecker(query, 'query', owner, this.#form)
  }

  onPage({ req }: SendContext, related: readonly PageLink[]): PageForm | undefined {
    const form = this.#form()
    const { entries, others } = sortQuery(form, req)
    const shown = withoutPaging(form, entries, related)
    if (shown.controls.length === 0) return undefined
    return { head: STYLE, markup: markupOf(shown, others, { entries: keptOf(entries).entries }) }
  }

  /** The route's last error handler. It answers here, because a host's would not show the form. */
  readonly showAgain: Callback = (error: unknown, req: DispatchedReq, _: Res, next: Next) => {
    const context = req[CURRENT]!
    const { status, errors } = answerTo(error).members
    if (status >= 500 || errors == null || context.res.headersSent || !prefersHtml(context))
      return next(error)
    const form = this.#form()
    const { entries, others } = sortQuery(form, req)
    // One that the schema has refused could not be mended, since it is hidden.
    const { formatParam } = context.settings
    const kept = new Map(
      [...others].filter(([name]) => name === formatParam || !refusesOthers(form)),
    )
    sendRefused(context, error, {
      form,
      entries,
      head: STYLE,
      markupOf: (filling) => markupOf(form, kept, filling),
    })
  }
}

function refusesOthers({ shape }: Form): boolean {
  return shape?.objects[0]!.schemas[0]!.additionalProperties !== undefined
}

function sortQuery(form: Form, { url }: Pick<Req, 'url'>): Sorted {
  const fields = fieldsInQuery(url)
  const { entries, others } = sortFields(form, fields)
  // Our own form has sent nothing for what was unticked.
  const unticked = fields.has(form.mark) ? leavesOf(form.controls).filter(isBox) : []
  return { entries: new Map([...unticked.map((box) => [box, []] as const), ...entries]), others }
}

function isBox({ kind }: Control): boolean {
  return kind === 'checkbox' || kind === 'checkboxes'
}

/** A form replaces the whole query, so it carries the parts that aren't its own. */
function markupOf(form: Form, others: Sorted['others'], filling: Filling): Html {
  const hidden = [...others].flatMap(([name, values]) =>
    listOf(values).map((value): [string, string] => [name, String(value)]),
  )
  // The mark is left out where it can be, since this address is one that people see and share.
  if (!form.controls.every(isReadAsItIs)) hidden.push([form.mark, ''])
  return formMarkup(form, {}, hidden, filling)
}

const PAGING = ['first', 'prev', 'next', 'last']

/** A new search starts at its first page, so the form leaves out what the links to other pages change. */
function withoutPaging(form: Form, entries: Entries, related: readonly PageLink[]): Form {
  const pages = related
    .filter(({ name }) => PAGING.includes(name))
    .flatMap(({ href }) => entriesAt(form, href))
  if (pages.length === 0 || !form.shape) return form
  const valueIn = (all: Entries, control: Control): string =>
    JSON.stringify(all.get(control)?.filter(Boolean).join() || control.initial.join())
  const isPaging = (control: Control): boolean =>
    !control.shape.isRequired &&
    (control.key === 'page' ||
      pages.some((page) => valueIn(page, control) !== valueIn(entries, control)))
  const kept = (controls: readonly Control[]): Control[] =>
    controls.flatMap((control): Control | [] => {
      if (control.kind !== 'group') return isPaging(control) ? [] : control
      const members = kept(control.members)
      return members.length > 0 ? { ...control, members } : []
    })
  return { ...form, controls: kept(form.controls) }
}

function entriesAt(form: Form, url: string): Entries[] {
  try {
    return [sortQuery(form, { url }).entries]
  } catch {
    // The link is the app's, so a query in it that can't be read is no fault of this request's.
    return []
  }
}
