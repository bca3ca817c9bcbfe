// Writes a form. All text goes through the `html` tag, so no name or value is markup.
import type { Shape } from '../../input/convert/shape.js'
import { html, type Html } from '../../values/html.js'
import { chosenBy, type Choice } from './choices.js'
import type { Control } from './control.js'
import type { Entries } from './entries.js'
import type { FormError } from './errors.js'
import type { Form } from './form.js'
import { TEXT, TEXTAREA, type Input } from './inputs.js'

/** A form as one page shows it. */
export interface Filling {
  /** Without them, each control has what it starts with. */
  readonly entries?: Entries | undefined
  readonly errors?: readonly FormError[]
  /** The controls whose file or password is not shown again. */
  readonly emptied?: ReadonlySet<Control>
}

type Attributes = Record<string, unknown>

interface View extends Filling {
  readonly form: Form
}

export function formMarkup(
  form: Form,
  attributes: Attributes,
  hidden: [name: string, value: string][],
  filling: Filling,
): Html {
  const { title, description, isSearch, controls } = form
  const view = { ...filling, form }
  const own = {
    class: isSearch ? 'search' : 'post',
    role: isSearch && 'search',
    'aria-label': !isSearch && (title ?? 'Form'),
  }
  // A form with nothing to fill in is only its button, so that says what it does.
  const isButton = !isSearch && controls.every(({ kind }) => kind === 'hidden')
  const button = isSearch ? 'Search' : (isButton && title) || 'Submit'
  return html`<form${spell({ ...attributes, ...own })}>
${!isSearch && !isButton && title && html`<h2>${title}</h2>`}${!isSearch && description && html`<p class="hint">${description}</p>`}
${controls.map((control) => controlMarkup(control, view))}${hidden.map(([name, value]) => hiddenInput(name, value))}
<button>${button}</button>
</form>`
}

/** It takes the focus, so that a screen reader says it, and the next key leads to the first field at fault. */
export function summaryMarkup(form: Form, errors: readonly FormError[], more: Html): Html {
  const items = errors.map(({ control, label, message }) =>
    control
      ? html`<li><a href="#${idOf(control, form)}">${label}: ${message}</a></li>`
      : html`<li>${message}</li>`,
  )
  return html`<div class="summary" role="alert" tabindex="-1" autofocus><h2>The ${form.isSearch ? 'search' : 'form'} was not accepted</h2>${
    items.length > 0 && html`<ul>${items}</ul>`
  }${more}</div>`
}

/** A name may have any character, so all but letters and digits are written as numbers. */
function idOf({ name }: Control, { isSearch }: Form): string {
  return `${isSearch ? 'search' : 'field'}-${name.replace(/[^a-z\d]/gi, (one) => `_${one.charCodeAt(0)}_`)}`
}

function controlMarkup(control: Control, view: View): Html {
  const { name, label, isRequired } = control
  if (control.kind === 'hidden') return hiddenInput(name, control.initial[0] ?? '')

  const id = idOf(control, view.form)
  const texts = textsFor(control, view)
  const again = control.kind === 'file' ? 'Choose this again' : 'Enter this again'
  const messages = (view.errors ?? []).filter((fault) => fault.control === control)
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
        : checkboxes(control.choices, texts, control.shape, { name, ...invalid })
    const mark = isRequired && html` <span class="required">required</span>`
    return html`<fieldset${spell({ ...described, class: control.kind })}><legend>${label}${mark}</legend>${noteMarkup}${inside}</fieldset>\n`
  }

  const input = inputMarkup(control, texts, messages.length > 0, {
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

function inputMarkup(
  control: Control,
  texts: readonly string[],
  isAtFault: boolean,
  given: Attributes,
): Html {
  const { shape, initial, preset } = control
  // A blank gets the default, so it goes on showing that.
  const [fallback] =
    shape.hasDefault && (!shape.types.has('null') || initial.length === 0) ? preset : []
  switch (control.kind) {
    case 'checkbox':
      return checkbox(control.choices[0]!, chosenBy(texts.slice(-1), control.choices, shape), given)
    case 'select': {
      const [chosen] = chosenBy(texts.slice(-1), control.choices, shape)
      const options = control.choices.map(
        (one) =>
          html`<option${spell({ value: one.text, selected: one === chosen })}>${one.label}</option>`,
      )
      const usual = control.choices.find(({ text }) => text === fallback)
      const blank = html`<option value="" label="${usual ? `(${usual.label})` : ' '}"></option>`
      const hasBlank = initial.length === 0 || shape.types.has('null') || !chosen
      return html`<select${spell(given)}>${hasBlank && blank}${options}</select>`
    }
    case 'file': {
      const own = { accept: control.accept || false, multiple: shape.list !== undefined }
      return html`<input type="file"${spell({ ...given, ...own })}>`
    }
    case 'input': {
      const text = shape.list ? texts.join() : (texts[0] ?? '')
      const { type, attributes } = inputFor(text, control.input, isAtFault)
      const all = { ...given, ...attributes, placeholder: !/date|time/.test(type) && fallback }
      if (type === 'textarea') return textarea(text, all)
      return html`<input${spell({ type, ...all, value: text || false })}>`
    }
    default:
      return textarea(texts.join('\n'), { ...given, class: control.kind, spellcheck: 'false' })
  }
}

/** A browser would drop text that an input can't hold, and not send again what the route took beyond its bounds. */
function inputFor(text: string, own: Input, isAtFault: boolean): Input {
  const suits = ({ holds, allows }: Input): boolean =>
    holds(text) && (isAtFault || allows?.(text) !== false)
  return text === '' ? own : [own, TEXT, TEXTAREA].find(suits)!
}

function checkboxes(
  choices: Choice[],
  texts: readonly string[],
  shape: Shape,
  given: Attributes,
): Html[] {
  const chosen = chosenBy(texts, choices, shape.list!.at(0))
  // A browser sends boxes in the order that they stand in, and a list's order may matter, as in a sort.
  const waiting = chosen.toReversed()
  const ordered = choices.map((one) => (chosen.includes(one) ? waiting.pop()! : one))
  return ordered.map(
    (one) => html`<label class="choice">${checkbox(one, chosen, given)} ${one.label}</label>`,
  )
}

function checkbox(choice: Choice, chosen: Choice[], given: Attributes): Html {
  return html`<input type="checkbox"${spell({ ...given, value: choice.text, checked: chosen.includes(choice) })}>`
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
