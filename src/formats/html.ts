// The markup is joined as strings, because the `html` tag would cost an object for every cell.
import { escapeText, Html, isHtml } from '../values/html.js'
import type { Format, PageDetails } from './format.js'
import { page } from './page.js'
import { columnsOf, isRecord, MAX_DEPTH, toPlainWithMarkup } from './plain.js'
import type { Plain, PlainObject } from './plain.js'

type Value = Plain<Html>
type Row = PlainObject<Html>
type RowLink = PageDetails['rowLink']

/** Text up to this length, such as a date or a name, reads better unbroken. */
const SHORT_TEXT = 24
const WEB_ADDRESS = /^https?:\/\/[^\s/\\]\S*$/i
const NEEDS_A_LOOK = /[&<>"'/]/
const LONG = '<span class="text" dir="auto">'
const SHORT = '<span class="short" dir="auto">'

export const htmlPage: Format = {
  serialize(value, getContext) {
    const plain = toPlainWithMarkup(value, MAX_DEPTH)
    const count = Array.isArray(plain) ? plain.length : 0
    const footer = count > 0 ? `${count} ${count === 1 ? 'item' : 'items'}` : undefined
    const pageDetails = getContext().pageDetails()
    return page(pageDetails, viewOf(plain, pageDetails.rowLink), footer)
  },
}

/** The rows that `rowLink` is for are the value's own, or those of a member, as in `{ items }`. */
export function viewOf(value: Value, rowLink?: RowLink): Html {
  if (!isRecord(value)) return new Html(view(value, rowLink))
  return new Html(fields(value, (_, member) => view(member, rowLink)))
}

function view(value: Value, rowLink?: RowLink): string {
  if (typeof value === 'string') return text(value)
  if (typeof value !== 'object') return `${value}`
  if (value === null) return none('null')
  if (Array.isArray(value)) return value.length === 0 ? none('No items') : list(value, rowLink)
  return isHtml(value) ? String(value) : fields(value, (_, member) => view(member))
}

function text(value: string): string {
  if (!NEEDS_A_LOOK.test(value)) return `${value.length > SHORT_TEXT ? LONG : SHORT}${value}</span>`
  const escaped = escapeText(value)
  if (WEB_ADDRESS.test(value))
    return `<a class="text" href="${escaped}" rel="noreferrer">${escaped}</a>`
  return `${value.length > SHORT_TEXT ? LONG : SHORT}${escaped}</span>`
}

function none(label: string): string {
  return `<span class="none">${label}</span>`
}

function list(items: Value[], rowLink: RowLink): string {
  const cell = (key: string, value: Value): string =>
    (key === 'id' && link(value, rowLink)) || view(value)
  const columns = items.every(isRecord) ? columnsOf(items) : []
  if (columns.length > 0 && !isSparse(items as Row[], columns))
    return table(items as Row[], columns, cell)
  let markup = '<ul>'
  for (const item of items) markup += `<li>${isRecord(item) ? fields(item, cell) : view(item)}</li>`
  return `${markup}</ul>`
}

function link(id: Value, rowLink: RowLink): string | undefined {
  const href = (typeof id === 'string' || typeof id === 'number') && rowLink?.(String(id))
  return href ? `<a href="${escapeText(href)}">${escapeText(String(id))}</a>` : undefined
}

/** A table that is mostly empty is hard to read, and grows with the square of its data. */
function isSparse(rows: Row[], columns: string[]): boolean {
  const filled = rows.reduce((sum, row) => sum + Object.keys(row).length, 0)
  return rows.length * columns.length > 2 * filled
}

type Cell = (key: string, value: Value) => string

function fields(record: Row, cell: Cell): string {
  let markup = ''
  for (const key in record)
    markup += `<dt>${escapeText(key)}</dt><dd>${cell(key, record[key]!)}</dd>`
  return markup === '' ? none('No fields') : `<dl>${markup}</dl>`
}

function table(rows: Row[], columns: string[], cell: Cell): string {
  const classes = columns.map((column) => (isNumeric(rows, column) ? ' class="number"' : ''))
  const head = columns.map((column, i) => `<th scope="col"${classes[i]}>${escapeText(column)}</th>`)
  const openings = classes.map((attribute) => `<td${attribute}>`)
  let body = ''
  for (const row of rows) {
    body += '<tr>'
    for (let i = 0; i < columns.length; i++) {
      const value = row[columns[i]!]
      body += `${openings[i]}${value === undefined ? '' : cell(columns[i]!, value)}</td>`
    }
    body += '</tr>\n'
  }
  return `<table><thead><tr>${head.join('')}</tr></thead><tbody>\n${body}</tbody></table>`
}

function isNumeric(rows: Row[], column: string): boolean {
  return rows.every((row) => row[column] == null || typeof row[column] === 'number')
}
