// Writes a form. All text goes through the `html` tag, and ids are numbers, so no name is markup.
import { html, type Html } from '../values/html.js'
import { isChosen, type Choice } from './choices.js'
import type { Control } from './controls.js'
import type { Entries } from './entries.js'
import type { Fault } from './faults.js'
import type { Form } from './form.js'
import { TEXT, TEXTAREA } from './inputs.js'

/** A form as one page shows it. */
export interface Filling {
  /** Without them, each control has what it starts with. */
  readonly entries?: Entries | undefined
  readonly faults?: readonly Fault[]
  /** The controls whose file or password is not shown again. */
  readonly emptied?: ReadonlySet<Control>
}

type Attributes = Record<string, unknown>

interface View extends Filling {
  readonly form: Form
  readonly ids: Map<Control, string>
}

export function formMarkup(
  form: Form,
  attributes: Attributes,
  hidden: [name: string, value: string][],
  filling: Filling,
): Html {
  const { title, description, isSearch, controls } = form
  const view = { ...filling, form, ids: idsOf(form) }
  const own = {
    class: isSearch ? 'search' : 'post',
    role: isSearch && 'search',
    'aria-label': !isSearch && (title ?? 'Form'),
  }
  return html`<form${spell({ ...attributes, ...own })}>
${!isSearch && title && html`<h2>${title}</h2>`}${!isSearch && description && html`<p class="hint">${description}</p>`}
${controls.map((control) => controlMarkup(control, view))}${hidden.map(([name, value]) => hiddenInput(name, value))}
<button>${isSearch ? 'Search' : 'Submit'}</button>
</form>`
}

/** It takes the focus, so that a screen reader says it, and the next key leads to the first field at fault. */
export function summaryMarkup(
  form: Form,
  heading: string,
  faults: readonly Fault[],
  more: Html,
): Html {
  const ids = idsOf(form)
  const items = faults.map(({ control, label, message }) =>
    control
      ? html`<li><a href="#${ids.get(control)}">${label}: ${message}</a></li>`
      : html`<li>${message}</li>`,
  )
  return html`<div class="summary" role="alert" tabindex="-1" autofocus><h2>${heading}</h2>${
    items.length > 0 && html`<ul>${items}</ul>`
  }${more}</div>`
}

function idsOf({ controls, isSearch }: Form): Map<Control, string> {
  const withMembers = (control: Control): Control[] =>
    control.kind === 'group' ? [control, ...control.members.flatMap(withMembers)] : [control]
  const all = controls.flatMap(withMembers)
  return new Map(all.map((control, i) => [control, `${isSearch ? 'search' : 'field'}-${i + 1}`]))
}

function controlMarkup(control: Control, view: View): Html {
  const { name, label, isRequired } = control
  if (control.kind === 'hidden') return hiddenInput(name, control.initial[0] ?? '')

  const id = view.ids.get(control)!
  const texts = textsFor(control, view)
  const again = control.kind === 'file' ? 'Choose this again' : 'Enter this again'
  const messages = (view.faults ?? []).filter((fault) => fault.control === control)
  const notes = [
    ...control.hints.map((text) => ['hint', text]),
    ...messages.map(({ message }) => ['fault', message]),
    ...(view.emptied?.has(control) ? [['again', again]] : []),
  ]
  const noteMarkup = notes.map(
    ([sort, text], i) => html`<p class="${sort}" id="${id}-note-${i}">${text}</p>`,
  )
  const described = {
    id,
    'aria-describedby': notes.map((_, i) => `${id}-note-${i}`).join(' ') || false,
  }
  const invalid = { 'aria-invalid': messages.length > 0 && 'true' }

  if (control.kind === 'group' || control.kind === 'checkboxes') {
    const inside =
      control.kind === 'group'
        ? control.members.map((member) => controlMarkup(member, view))
        : control.choices.map((choice) => {
            const box = checkbox(choice, texts, control, { name, ...invalid })
            return html`<label class="choice">${box} ${choice.label}</label>`
          })
    const mark = isRequired && html` <span class="required">required</span>`
    return html`<fieldset${spell({ ...described, class: control.kind })}><legend>${label}${mark}</legend>${noteMarkup}${inside}</fieldset>\n`
  }

  const input = inputMarkup(control, texts, {
    ...described,
    name,
    required: isRequired,
    ...invalid,
  })
  // The input's own attribute tells a screen reader.
  const mark = isRequired && html` <span class="required" aria-hidden="true">required</span>`
  const caption = html`<label for="${id}">${label}</label>${mark}`
  return control.kind === 'checkbox'
    ? html`<div class="field box">${input} ${caption}${noteMarkup}</div>\n`
    : html`<div class="field">${caption}${input}${noteMarkup}</div>\n`
}

function textsFor(control: Control, { entries, form }: View): readonly string[] {
  const sent = entries?.get(control)
  // What a search leaves out has its default, but a posted form sends nothing for an unticked box.
  if (!sent) return entries && !form.isSearch ? [] : control.initial
  return sent.filter((one) => typeof one === 'string')
}

function inputMarkup(control: Control, texts: readonly string[], given: Attributes): Html {
  const { shape, initial } = control
  switch (control.kind) {
    case 'checkbox':
      return checkbox(control.choices[0]!, texts.slice(-1), control, given)
    case 'select': {
      const chosen = control.choices.find((one) => isChosen(one, texts.at(-1), shape))
      // A blank would only be the default again.
      const hasBlank = initial.length === 0 || shape.types.has('null') || !chosen
      const options = control.choices.map(
        (one) =>
          html`<option${spell({ value: one.text, selected: one === chosen })}>${one.label}</option>`,
      )
      return html`<select${spell(given)}>${hasBlank && html`<option value="" label=" "></option>`}${options}</select>`
    }
    case 'file': {
      const own = { accept: control.accept || false, multiple: shape.list !== undefined }
      return html`<input type="file"${spell({ ...given, ...own })}>`
    }
    case 'input': {
      const [text = ''] = texts
      const input = [control.input, TEXT, TEXTAREA].find(({ holds }) => text === '' || holds(text))!
      // An input that is emptied gets its default, so it goes on showing that.
      const placeholder = !shape.types.has('null') && shape.hasDefault && initial[0]
      const attributes = { ...given, ...input.attributes, placeholder }
      if (input.type === 'textarea') return textarea(text, attributes)
      return html`<input${spell({ type: input.type, ...attributes, value: text || false })}>`
    }
    default:
      return textarea(texts.join('\n'), { ...given, class: control.kind, spellcheck: 'false' })
  }
}

function checkbox(
  choice: Choice,
  texts: readonly string[],
  { shape }: Control,
  given: Attributes,
): Html {
  const checked = texts.some((text) => isChosen(choice, text, shape.list?.at(0) ?? shape))
  return html`<input type="checkbox"${spell({ ...given, value: choice.text, checked })}>`
}

/** A browser drops a line break that comes first, so there is one to drop. */
function textarea(text: string, attributes: Attributes): Html {
  return html`<textarea${spell({ ...attributes, rows: 4 })}>\n${text}</textarea>`
}

function hiddenInput(name: string, value: string): Html {
  return html`<input type="hidden" name="${name}" value="${value}">`
}

/** `true` is an attribute with no value, and `false` or `undefined` is none. */
function spell(attributes: Attributes): Html[] {
  return Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined || value === false) return []
    return value === true ? html` ${name}` : html` ${name}="${value}"`
  })
}
