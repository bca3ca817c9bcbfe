// Renders a generated form as HTML. All text goes through the `html` tag, which escapes it. A
// control is the HTML input, or the group of inputs, for one field of the route's schema.
import type { Shape } from '../../input/convert/shape.js'
import { html, type Html } from '../../values/html.js'
import { chosenBy, type Choice } from './choices.js'
import type { Control } from './control.js'
import type { Entries } from './entries.js'
import type { FormError } from './errors.js'
import type { Form } from './form.js'
import { TEXT_INPUT, TEXTAREA_INPUT, type InputSpec } from './inputs.js'

/** The values and validation errors to show in a form. */
export interface FormState {
  /** The submitted values, by control. If omitted, each control shows its initial value. */
  readonly entries?: Entries | undefined
  readonly errors?: readonly FormError[]
  /**
   * The controls whose submitted value, such as a file or a password, is not filled back in. Each
   * gets a note that asks the user to enter it again.
   */
  readonly emptied?: ReadonlySet<Control>
}

type Attributes = Record<string, unknown>

interface View extends FormState {
  readonly form: Form
}

export function formMarkup(
  form: Form,
  attributes: Attributes,
  hidden: [name: string, value: string][],
  state: FormState,
): Html {
  const { title, description, isSearch, controls } = form
  const view = { ...state, form }
  const own = {
    class: isSearch ? 'search' : 'post',
    role: isSearch && 'search',
    'aria-label': !isSearch && (title ?? 'Form'),
  }
  // A form with no visible controls is just a button, so the form's title becomes its label.
  const isButton = !isSearch && controls.every(({ kind }) => kind === 'hidden')
  const button = isSearch ? 'Search' : (isButton && title) || 'Submit'
  return html`<form${attributesMarkup({ ...attributes, ...own })}>
${!isSearch && !isButton && title && html`<h2>${title}</h2>`}${!isSearch && description && html`<p class="hint">${description}</p>`}
${controls.map((control) => controlMarkup(control, view))}${hidden.map(([name, value]) => hiddenInput(name, value))}
<button>${button}</button>
</form>`
}

/**
 * Renders the list of errors above a form whose submission was rejected. It has `autofocus`, so
 * that screen readers announce it, and the Tab key moves to its link to the first invalid field.
 */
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

/**
 * A control's HTML `id`. Each character of the name that isn't a letter or a digit is replaced by
 * its character code, so `[` becomes `_91_`.
 */
function idOf({ name }: Control, { isSearch }: Form): string {
  return `${isSearch ? 'search' : 'field'}-${name.replace(/[^a-z\d]/gi, (one) => `_${one.charCodeAt(0)}_`)}`
}

function controlMarkup(control: Control, view: View): Html {
  const { name, label, isRequired } = control
  if (control.kind === 'hidden') return hiddenInput(name, control.initial[0] ?? '')

  const id = idOf(control, view.form)
  const texts = textsFor(control, view)
  const again = control.kind === 'file' ? 'Choose this again' : 'Enter this again'
  const messages = (view.errors ?? []).filter((error) => error.control === control)
  const descriptions = [
    ...control.hints.map((text) => ['hint', text]),
    ...messages.map(({ message }) => ['fault', message]),
    ...(view.emptied?.has(control) ? [['again', again]] : []),
  ]
  const descriptionMarkup = descriptions.map(
    ([sort, text], i) => html`<p class="${sort}" id="${id}-note-${i}">${text}</p>`,
  )
  const described = {
    id,
    'aria-describedby': descriptions.map((_, i) => `${id}-note-${i}`).join(' ') || false,
  }
  const invalid = { 'aria-invalid': messages.length > 0 && 'true' }

  if (control.kind === 'group' || control.kind === 'checkboxes') {
    const inside =
      control.kind === 'group'
        ? control.children.map((member) => controlMarkup(member, view))
        : checkboxes(control.choices, texts, control.shape, { name, ...invalid })
    const mark = isRequired && html` <span class="required">required</span>`
    return html`<fieldset${attributesMarkup({ ...described, class: control.kind })}><legend>${label}${mark}</legend>${descriptionMarkup}${inside}</fieldset>\n`
  }

  const input = inputMarkup(control, texts, messages.length > 0, {
    ...described,
    name,
    required: isRequired,
    ...invalid,
  })
  // `aria-hidden`, because screen readers already announce the input's `required` attribute.
  const mark = isRequired && html` <span class="required" aria-hidden="true">required</span>`
  const caption = html`<label for="${id}">${label}</label>${mark}`
  return control.kind === 'checkbox'
    ? html`<div class="field box">${input} ${caption}${descriptionMarkup}</div>\n`
    : html`<div class="field">${caption}${input}${descriptionMarkup}</div>\n`
}

function textsFor(control: Control, { entries, form }: View): readonly string[] {
  const sent = entries?.get(control)
  // If a search's query string lacks this field, the field's default applies, so show the default.
  // If a posted form lacks it, show it empty, since that is how browsers submit an unchecked
  // checkbox.
  if (!sent) return entries && !form.isSearch ? [] : control.initial
  return sent.filter((one) => typeof one === 'string')
}

function inputMarkup(
  control: Control,
  texts: readonly string[],
  hasError: boolean,
  given: Attributes,
): Html {
  const { shape, initial, preset } = control
  // If leaving the field blank applies its default, show the default as the placeholder, or as the
  // label of the blank option.
  const [fallback] =
    shape.hasDefault && (!shape.types.has('null') || initial.length === 0) ? preset : []
  switch (control.kind) {
    case 'checkbox':
      return checkbox(control.choices[0]!, chosenBy(texts.slice(-1), control.choices, shape), given)
    case 'select': {
      const [chosen] = chosenBy(texts.slice(-1), control.choices, shape)
      const options = control.choices.map(
        (one) =>
          html`<option${attributesMarkup({ value: one.text, selected: one === chosen })}>${one.label}</option>`,
      )
      const usual = control.choices.find(({ text }) => text === fallback)
      const blank = html`<option value="" label="${usual ? `(${usual.label})` : ' '}"></option>`
      const hasBlank = initial.length === 0 || shape.types.has('null') || !chosen
      return html`<select${attributesMarkup(given)}>${hasBlank && blank}${options}</select>`
    }
    case 'file': {
      const own = { accept: control.accept || false, multiple: shape.list !== undefined }
      return html`<input type="file"${attributesMarkup({ ...given, ...own })}>`
    }
    case 'input': {
      const text = shape.list ? texts.join() : (texts[0] ?? '')
      const { type, attributes } = inputFor(text, control.input, hasError)
      const all = { ...given, ...attributes, placeholder: !/date|time/.test(type) && fallback }
      if (type === 'textarea') return textarea(text, all)
      return html`<input${attributesMarkup({ type, ...all, value: text || false })}>`
    }
    default:
      return textarea(texts.join('\n'), { ...given, class: control.kind, spellcheck: 'false' })
  }
}

/**
 * Chooses the input in which to show submitted text again. That is the field's usual input (`own`)
 * if the text suits it, and otherwise a text input or a textarea. Browsers clear text that doesn't
 * fit an input's type, such as `abc` in a number input. They also refuse to submit a value outside
 * `min` and `max`, even one that the route has accepted.
 */
function inputFor(text: string, own: InputSpec, hasError: boolean): InputSpec {
  const fits = ({ canHold, isInRange }: InputSpec): boolean =>
    canHold(text) && (hasError || isInRange?.(text) !== false)
  return text === '' ? own : [own, TEXT_INPUT, TEXTAREA_INPUT].find(fits)!
}

function checkboxes(
  choices: Choice[],
  texts: readonly string[],
  shape: Shape,
  given: Attributes,
): Html[] {
  const chosen = chosenBy(texts, choices, shape.list!.at(0))
  // Browsers submit checkboxes in document order, and an array's order may matter, as for sort
  // keys. So arrange the checked ones in the order in which they were submitted.
  const waiting = chosen.toReversed()
  const ordered = choices.map((one) => (chosen.includes(one) ? waiting.pop()! : one))
  return ordered.map(
    (one) => html`<label class="choice">${checkbox(one, chosen, given)} ${one.label}</label>`,
  )
}

function checkbox(choice: Choice, chosen: Choice[], given: Attributes): Html {
  return html`<input type="checkbox"${attributesMarkup({ ...given, value: choice.text, checked: chosen.includes(choice) })}>`
}

/**
 * HTML parsers drop a newline right after `<textarea>`. One is added there, so that text which
 * starts with a newline doesn't lose it.
 */
function textarea(text: string, attributes: Attributes): Html {
  return html`<textarea${attributesMarkup({ ...attributes, rows: 4 })}>\n${text}</textarea>`
}

function hiddenInput(name: string, value: string): Html {
  return html`<input type="hidden" name="${name}" value="${value}">`
}

/** Renders attributes. `true` renders the bare name, and `false` or `undefined` renders nothing. */
function attributesMarkup(attributes: Attributes): Html[] {
  return Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined || value === false) return []
    return value === true ? html` ${name}` : html` ${name}="${value}"`
  })
}
