import { html, isHtml, type Html } from '../values/html.js'
import type { Format } from './format.js'
import { page } from './page.js'
import { columnsOf, isRecord, MAX_DEPTH, toPlainWithMarkup } from './plain.js'
import type { Plain, PlainObject } from './plain.js'

/** Text up to this length, such as a date or a name, reads better unbroken. */
const SHORT_TEXT = 24

export const htmlPage: Format = {
  serialize(value, context) {
    const plain = toPlainWithMarkup(value, MAX_DEPTH)
    const count = Array.isArray(plain) ? plain.length : 0
    const footer = count > 0 ? `${count} ${count === 1 ? 'item' : 'items'}` : undefined
    return page(context(), view(plain), footer)
  },
}

function view(value: Plain<Html>): Html {
  if (isHtml(value)) return value
  if (value === null) return none('null')
  if (Array.isArray(value)) return value.length === 0 ? none('No items') : list(value)
  if (isRecord(value)) return Object.keys(value).length === 0 ? none('No fields') : fields(value)
  const text = String(value)
  return html`<span class="${text.length > SHORT_TEXT ? 'text' : 'short'}" dir="auto">${text}</span>`
}

function none(label: string): Html {
  return html`<span class="none">${label}</span>`
}

function list(items: Plain<Html>[]): Html {
  const columns = items.every(isRecord) ? columnsOf(items) : []
  if (columns.length > 0) return table(items as PlainObject<Html>[], columns)
  return html`<ul>${items.map((item) => html`<li>${view(item)}</li>`)}</ul>`
}

function fields(record: PlainObject<Html>): Html {
  const pairs = Object.entries(record)
  return html`<dl>${pairs.map(([key, value]) => html`<dt>${key}</dt><dd>${view(value)}</dd>`)}</dl>`
}

function table(rows: PlainObject<Html>[], columns: string[]): Html {
  const classes = columns.map((column) => isNumeric(rows, column) && html` class="number"`)
  const head = columns.map((column, i) => html`<th scope="col"${classes[i]}>${column}</th>`)
  const body = rows.map((row) => {
    const cells = columns.map((column, i) => {
      const value = row[column]
      return html`<td${classes[i]}>${value !== undefined && view(value)}</td>`
    })
    return html`<tr>${cells}</tr>\n`
  })
  return html`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`
}

function isNumeric(rows: PlainObject<Html>[], column: string): boolean {
  return rows.every((row) => row[column] == null || typeof row[column] === 'number')
}
