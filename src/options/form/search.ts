// What `form: true` does on a GET route.
import type { SetupStep } from '../../dispatch/steps.js'
import type { Callback, Req } from '../../http/message.js'
import { listOf } from '../../input/convert/names.js'
import type { Fields } from '../../input/fields.js'
import { fieldsInQuery } from '../../input/url.js'
import { flattenControls, isCheckboxControl, type Control } from '../../pages/forms/control.js'
import {
  isRejectedBy,
  propertyOfField,
  matchFields,
  type MatchedFields,
} from '../../pages/forms/entries.js'
import { formFor, type Form } from '../../pages/forms/form.js'
import { keptOf } from '../../pages/forms/kept.js'
import { formMarkup, type FormState } from '../../pages/forms/markup.js'
import { FormValidator, needsNoMarker } from '../../pages/forms/read.js'
import { FORM_STYLE } from '../../pages/forms/style.js'
import { wordsOf } from '../../pages/forms/words.js'
import type { PageForm, PageLink } from '../../pages/page.js'
import type { Schema } from '../../schema/standard.js'
import { queryReader } from '../query/index.js'
import { rejectionHandler } from './rejected.js'

// A new search starts at its first page, so the form leaves out the fields that say which page this is.
const CURSOR = /\bcursor$|^page (?:token|after|before)$|^(?:starting after|ending before)$/i
/** These stay where the answer has no links to other pages, since they are then the only way there. */
const POSITION = /^(?:page|page (?:number|index|no|offset)|offset|skip)$/i
const PAGING = ['first', 'prev', 'next', 'last']

export class SearchForm {
  readonly read: SetupStep
  readonly #form: () => Form
  readonly #formatParam: string | undefined

  constructor(query: Schema, formatParam: string | undefined, owner: string) {
    this.#form = formFor(query, { isSearch: true, takesFiles: false }, owner)
    this.#formatParam = formatParam
    this.read = queryReader(new FormValidator(query, 'query', owner, this.#form))
  }

  onPage(req: Req, related: readonly PageLink[]): PageForm | undefined {
    const form = this.#form()
    const { entries, others } = sortQuery(form, fieldsInQuery(req.url))
    const hasPages = related.some(({ name }) => PAGING.includes(name))
    const controls = without(form.controls, ({ name }) => isPaging(name, hasPages))
    if (controls.length === 0) return undefined
    return this.#show({ ...form, controls }, others, { entries: keptOf(entries).entries })
  }

  readonly onError: Callback = rejectionHandler((req, hasErrors) => {
    if (!hasErrors) return undefined
    const form = this.#form()
    const fields = fieldsInQuery(req.url)
    const { entries, others } = sortQuery(form, fields)
    // Where no field is needed, the error is the handler's, and has to be shown.
    const isFirstVisit =
      [...fields.keys()].every((name) => name === this.#formatParam) &&
      form.controls.some(({ shape }) => shape.isRequired && !shape.hasDefault)
    const show = (state: FormState): PageForm => {
      const isSpare = (control: Control): boolean =>
        isPaging(control.name, true) && !state.errors?.some((fault) => fault.control === control)
      return this.#show({ ...form, controls: without(form.controls, isSpare) }, others, state)
    }
    return { form, entries, show, isFirstVisit }
  })

  /** A form replaces the whole query, so it carries the parts that aren't its schema's. */
  #show(form: Form, others: MatchedFields['others'], state: FormState): PageForm {
    const { shape, controls, mark } = form
    const isCarried = (name: string): boolean =>
      name === this.#formatParam ||
      !(
        isPaging(name, true) ||
        isRejectedBy(shape, name) ||
        shape?.objects[0]!.names.has(propertyOfField(shape, name))
      )
    const hidden = [...others]
      .filter(([name]) => isCarried(name))
      .flatMap(([name, values]) =>
        listOf(values).map((value): [string, string] => [name, String(value)]),
      )
    // The mark is left out where it can be, since this address is one that people see and share.
    if (!flattenControls(controls).every(needsNoMarker)) hidden.push([mark, ''])
    return { head: FORM_STYLE, markup: formMarkup(form, {}, hidden, state) }
  }
}

function sortQuery(form: Form, fields: Fields): MatchedFields {
  const { entries, others } = matchFields(form, fields)
  const isOurs = fields.has(form.mark)
  const isSent = (control: Control): boolean => entries.get(control)?.some(Boolean) ?? false
  for (const control of flattenControls(form.controls).filter((one) => !isSent(one))) {
    // What our own form sends nothing for was unticked. In any other query, a blank list has its default.
    if (isOurs && isCheckboxControl(control)) entries.set(control, [])
    else if (!isOurs && (isCheckboxControl(control) || control.shape.list)) entries.delete(control)
  }
  // An object's default is not in force once any part of it is sent.
  for (const group of flattenControls(form.controls)) {
    if (group.kind !== 'group' || !flattenControls(group.members).some(isSent)) continue
    for (const member of flattenControls(group.members))
      if (!entries.has(member) && member.initial.length > 0) entries.set(member, member.preset)
  }
  return { entries, others }
}

function isPaging(name: string, hasPages: boolean): boolean {
  const words = wordsOf(name.replace(/[.[\]]/g, ' '))
  return CURSOR.test(words) || (hasPages && POSITION.test(words))
}

/** Leaves out some optional controls, and the groups that they leave empty. */
function without(controls: readonly Control[], isSpare: (control: Control) => boolean): Control[] {
  return controls.flatMap((control): Control | [] => {
    if (control.kind !== 'group') return isSpare(control) && !control.isRequired ? [] : control
    const members = without(control.members, isSpare)
    return members.length > 0 ? { ...control, members } : []
  })
}
