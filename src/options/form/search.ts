// Implements `form: true` on a GET route: renders a search form for the `query` schema, filled in
// from the current query string. A control is one of the form's inputs, or a group of them.
// `form.mark` names a hidden marker field, which shows that a query was submitted by this form.
import type { SetupStep } from '../../dispatch/steps.js'
import type { Callback, Req } from '../../http/message.js'
import { fieldValuesOf } from '../../input/convert/names.js'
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

// Pagination fields are left out of the form, because a new search starts at the first page. These
// patterns match a field's name split into words, such as `page token` for `pageToken`.
const CURSOR_FIELD = /\bcursor$|^page (?:token|after|before)$|^(?:starting after|ending before)$/i
/**
 * Page number and offset fields. They stay in the form if the response has no pagination links,
 * since the fields are then the only way to reach other pages.
 */
const PAGE_NUMBER_FIELD = /^(?:page|page (?:number|index|no|offset)|offset|skip)$/i
const PAGINATION_RELATIONS = ['first', 'prev', 'next', 'last']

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
    const { entries, others } = matchQuery(form, fieldsInQuery(req.url))
    const hasPageLinks = related.some(({ name }) => PAGINATION_RELATIONS.includes(name))
    const controls = omitControls(form.controls, ({ name }) =>
      isPaginationField(name, hasPageLinks),
    )
    if (controls.length === 0) return undefined
    return this.#render({ ...form, controls }, others, { entries: keptOf(entries).entries })
  }

  readonly onError: Callback = rejectionHandler((req, hasErrors) => {
    if (!hasErrors) return undefined
    const form = this.#form()
    const fields = fieldsInQuery(req.url)
    const { entries, others } = matchQuery(form, fields)
    // If the query is empty and the form has a required field, validation failed only because the
    // user hasn't searched yet, so the form is shown without errors. With no required field, an
    // error for an empty query came from the handler, and must be shown.
    const isFirstVisit =
      [...fields.keys()].every((name) => name === this.#formatParam) &&
      form.controls.some(({ shape }) => shape.isRequired && !shape.hasDefault)
    const show = (state: FormState): PageForm => {
      const shouldOmit = (control: Control): boolean =>
        isPaginationField(control.name, true) &&
        !state.errors?.some((error) => error.control === control)
      return this.#render(
        { ...form, controls: omitControls(form.controls, shouldOmit) },
        others,
        state,
      )
    }
    return { form, entries, show, isFirstVisit }
  })

  /**
   * Renders the form. Submitting a GET form replaces the whole query string, so parameters that
   * aren't in the schema (`others`) are preserved as hidden inputs.
   */
  #render(form: Form, others: MatchedFields['others'], state: FormState): PageForm {
    const { shape, controls, mark } = form
    const isPreserved = (name: string): boolean =>
      name === this.#formatParam ||
      !(
        isPaginationField(name, true) ||
        isRejectedBy(shape, name) ||
        shape?.objects[0]!.names.has(propertyOfField(shape, name))
      )
    const hidden = [...others]
      .filter(([name]) => isPreserved(name))
      .flatMap(([name, values]) =>
        fieldValuesOf(values).map((value): [string, string] => [name, String(value)]),
      )
    // Omit the marker field if possible, because it appears in a URL that people see and share.
    if (!flattenControls(controls).every(needsNoMarker)) hidden.push([mark, ''])
    return { head: FORM_STYLE, markup: formMarkup(form, {}, hidden, state) }
  }
}

/** Splits a query into the values to show in each control, and the remaining parameters. */
function matchQuery(form: Form, fields: Fields): MatchedFields {
  const { entries, others } = matchFields(form, fields)
  const isFromForm = fields.has(form.mark)
  const isSent = (control: Control): boolean => entries.get(control)?.some(Boolean) ?? false
  for (const control of flattenControls(form.controls).filter((one) => !isSent(one))) {
    // If our form submitted the query, a missing checkbox was unchecked. In any other query, if a
    // checkbox or an array field is missing or blank, delete its entry so that the control shows
    // its default.
    if (isFromForm && isCheckboxControl(control)) entries.set(control, [])
    else if (!isFromForm && (isCheckboxControl(control) || control.shape.list))
      entries.delete(control)
  }
  // A nested object may have a default value as a whole, which applies only if the query has none
  // of its fields. If the query has some, show each missing field's own default (`preset`) instead.
  for (const group of flattenControls(form.controls)) {
    if (group.kind !== 'group' || !flattenControls(group.children).some(isSent)) continue
    for (const member of flattenControls(group.children))
      if (!entries.has(member) && member.initial.length > 0) entries.set(member, member.preset)
  }
  return { entries, others }
}

function isPaginationField(name: string, hasPageLinks: boolean): boolean {
  const words = wordsOf(name.replace(/[.[\]]/g, ' '))
  return CURSOR_FIELD.test(words) || (hasPageLinks && PAGE_NUMBER_FIELD.test(words))
}

/** Removes the optional controls that match `shouldOmit`, and any groups that become empty. */
function omitControls(
  controls: readonly Control[],
  shouldOmit: (control: Control) => boolean,
): Control[] {
  return controls.flatMap((control): Control | [] => {
    if (control.kind !== 'group') return shouldOmit(control) && !control.isRequired ? [] : control
    const children = omitControls(control.children, shouldOmit)
    return children.length > 0 ? { ...control, children } : []
  })
}
