// The key under which an `Html` object holds its markup. It is a symbol so that parsed JSON can't
// pose as markup. It comes from `Symbol.for` so that other copies of this package recognize the
// object.
const MARKUP: unique symbol = Symbol.for('copperhead.html')

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
}

/** Markup created by the `html` tag. In formats other than HTML, it is sent as a string. */
export class Html {
  readonly [MARKUP]: string

  constructor(markup: string) {
    this[MARKUP] = markup
  }

  toString(): string {
    return this[MARKUP]
  }

  toJSON(): string {
    return this[MARKUP]
  }
}

/**
 * A template tag for HTML. It escapes interpolated values, except other `html` results. The items
 * of an array are concatenated, and `null`, `undefined` and `false` produce no text.
 *
 * @example html`<ul>${names.map((name) => html`<li>${name}</li>`)}</ul>`
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError('html is a template tag: write html`<p>${text}</p>`, not html(text)')
  }
  let markup = ''
  for (let i = 0; i < strings.length; i++) {
    // `strings[i]` is `undefined` if that part of the template has an invalid escape, such as `\u`
    // in `C:\users`. The raw text is used then.
    markup += (strings[i] ?? strings.raw[i]) + toMarkup(values[i])
  }
  return new Html(markup)
}

export function isHtml(value: unknown): value is Html {
  return typeof value === 'object' && value !== null && MARKUP in value
}

/** Whether a value is a string, or an `html` result standing in for one. */
export function isText(value: unknown): value is string | Html {
  return typeof value === 'string' || isHtml(value)
}

export function toMarkup(value: unknown): string {
  if (value == null || value === false) return ''
  if (isHtml(value)) return value.toString()
  if (Array.isArray(value)) return value.map(toMarkup).join('')
  return escapeText(String(value))
}

export function escapeText(text: string): string {
  // Most strings need no escaping, and `test` is faster than `replace`.
  return /[&<>"']/.test(text) ? text.replace(/[&<>"']/g, (character) => ENTITIES[character]!) : text
}
