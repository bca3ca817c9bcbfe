// Renders data as HTML for the built-in pages: objects as definition lists, and arrays as tables or
// lists. The markup is built by joining strings, because the `html` template tag would allocate an
// object for every cell.
import { columnsOf, isRecord } from '../formats/plain.js'
import type { Plain, PlainObject } from '../formats/plain.js'
import { elide } from '../http/syntax.js'
import { escapeText, Html, isHtml } from '../values/html.js'
import type { PageDetails } from './page.js'

type ViewValue = Plain<Html>
type Row = PlainObject<Html>
type Linker = Pick<PageDetails, 'rowLink' | 'hasPage'>

/** Strings up to this length, such as dates and names, get the `short` class to avoid wrapping. */
const SHORT_TEXT = 24
/**
 * A table that is too wide for a phone repeats the column's name in each cell's `data-name`
 * attribute. The name is shortened to this length there, and appears in full only in the header.
 */
const MAX_LABEL = 120
const HTTP_URL = /^https?:\/\/[^\s/\\]\S*$/i
/** Matches a string that is a URL path. The match excludes any query string or fragment. */
const PATH = /^\/[^\s?#]*(?=$|[?#]\S*$)/
/** A string with none of these characters needs no escaping, and can't be a path or a URL. */
const MAY_NEED_MARKUP = /[&<>"'/]/
const LONG_SPAN = '<span class="text" dir="auto">'
const SHORT_SPAN = '<span class="short" dir="auto">'

/**
 * Renders a value as HTML. In an array of objects, each object's `id` becomes a link to the URL
 * that `rowLink` returns for it. That applies only if the array is `value` itself or a direct
 * property of `value`, as in `{ items: [...] }`.
 */
export function viewOf(value: ViewValue, { rowLink, hasPage }: Linker = {}): Html {
  const show = (property: ViewValue): string => renderValue(property, hasPage, rowLink)
  return new Html(
    isRecord(value) ? renderObject(value, (_, property) => show(property)) : show(value),
  )
}

function renderValue(
  value: ViewValue,
  hasPage: Linker['hasPage'],
  rowLink?: Linker['rowLink'],
): string {
  if (typeof value === 'string') return renderString(value, hasPage)
  if (typeof value !== 'object') return `${value}`
  if (value === null) return renderPlaceholder('null')
  if (Array.isArray(value))
    return value.length === 0
      ? renderPlaceholder('No items')
      : renderArray(value, { rowLink, hasPage })
  return isHtml(value)
    ? String(value)
    : renderObject(value, (_, property) => renderValue(property, hasPage))
}

function renderString(value: string, hasPage: Linker['hasPage']): string {
  if (!MAY_NEED_MARKUP.test(value))
    return `${value.length > SHORT_TEXT ? LONG_SPAN : SHORT_SPAN}${value}</span>`
  const escaped = escapeText(value)
  const path = PATH.exec(value)?.[0]
  if (path !== undefined && hasPage?.(path))
    return `<a class="text" href="${escaped}">${escaped}</a>`
  if (HTTP_URL.test(value))
    return `<a class="text" href="${escaped}" rel="noreferrer">${escaped}</a>`
  return `${value.length > SHORT_TEXT ? LONG_SPAN : SHORT_SPAN}${escaped}</span>`
}

function renderPlaceholder(label: string): string {
  return `<span class="none">${label}</span>`
}

function renderArray(items: ViewValue[], { rowLink, hasPage }: Linker): string {
  const cell = (key: string, value: ViewValue): string =>
    (key === 'id' && renderRowLink(value, rowLink)) || renderValue(value, hasPage)
  const columns = items.every(isRecord) ? columnsOf(items) : []
  if (columns.length > 0 && !isSparse(items as Row[], columns))
    return renderTable(items as Row[], columns, cell)
  let markup = '<ul>'
  for (const item of items)
    markup += `<li>${isRecord(item) ? renderObject(item, cell) : renderValue(item, hasPage)}</li>`
  return `${markup}</ul>`
}

function renderRowLink(id: ViewValue, rowLink: Linker['rowLink']): string | undefined {
  const href = (typeof id === 'string' || typeof id === 'number') && rowLink?.(String(id))
  return href ? `<a href="${escapeText(href)}">${escapeText(String(id))}</a>` : undefined
}

/**
 * Whether more than half of a table's cells would be empty. Such a table is hard to read, and its
 * size can grow quadratically with the data, so the rows are rendered as a list instead.
 */
function isSparse(rows: Row[], columns: string[]): boolean {
  const filled = rows.reduce((sum, row) => sum + Object.keys(row).length, 0)
  return rows.length * columns.length > 2 * filled
}

type RenderCell = (key: string, value: ViewValue) => string

function renderObject(record: Row, cell: RenderCell): string {
  let markup = ''
  for (const key in record)
    markup += `<dt>${escapeText(key)}</dt><dd>${cell(key, record[key]!)}</dd>`
  return markup === '' ? renderPlaceholder('No fields') : `<dl>${markup}</dl>`
}

function renderTable(rows: Row[], columns: string[], cell: RenderCell): string {
  const classes = columns.map((column) => (isNumeric(rows, column) ? ' class="number"' : ''))
  const head = columns.map((column, i) => `<th scope="col"${classes[i]}>${escapeText(column)}</th>`)
  // On a phone, CSS shows each row of a wide table as a list, with cells labelled by `data-name`.
  const isWide = !fitsPhone(rows, columns)
  const openings = columns.map((column, i) => {
    const label = isWide ? ` data-name="${escapeText(elide(column, MAX_LABEL))}"` : ''
    return `<td${classes[i]}${label}>`
  })
  let body = ''
  for (const row of rows) {
    body += '<tr>'
    for (let i = 0; i < columns.length; i++) {
      const value = row[columns[i]!]
      body += value === undefined ? '<td></td>' : `${openings[i]}${cell(columns[i]!, value)}</td>`
    }
    body += '</tr>\n'
  }
  // A wide table may scroll sideways on larger screens too. `tabindex` lets a keyboard scroll it.
  const opening = isWide ? '<table class="wide" tabindex="0">' : '<table>'
  return `${opening}<thead><tr>${head.join('')}</tr></thead><tbody>\n${body}</tbody></table>`
}

/**
 * The width of a 360-pixel screen, the gap between two cells, and the minimum width of a column of
 * long text. The unit is the width of one lowercase letter.
 */
const [PHONE_WIDTH, CELL_GAP, LONG_WIDTH] = [33, 1.25, 12]

function fitsPhone(rows: Row[], columns: string[]): boolean {
  let left = PHONE_WIDTH
  for (const column of columns) {
    left -= CELL_GAP
    let width = widthOfWord(column)
    for (let i = 0; i < rows.length && width <= left; i++)
      width = Math.max(width, widthOf(rows[i]![column]))
    if ((left -= width) < 0) return false
  }
  return true
}

function widthOf(value: ViewValue | undefined): number {
  if (typeof value === 'object' && value !== null) return isHtml(value) ? LONG_WIDTH : PHONE_WIDTH
  const shown = String(value ?? 'null')
  if (shown.length > SHORT_TEXT) return LONG_WIDTH
  return Math.max(...shown.split(' ').map(widthOfWord))
}

function widthOfWord(word: string): number {
  let width = 0
  for (const letter of word) width += widthOfLetter(letter)
  return width
}

/**
 * Estimates a character's width in a wide font, relative to a lowercase letter. Non-ASCII
 * characters, `m` and `w` count as 1.75, other lowercase letters as 1, capitals as 1.6, and digits
 * and most punctuation as 1.2.
 */
function widthOfLetter(letter: string): number {
  if (letter > '~' || letter === 'm' || letter === 'w') return 1.75
  if (letter >= 'a') return 1
  return letter >= '@' ? 1.6 : 1.2
}

function isNumeric(rows: Row[], column: string): boolean {
  return rows.every((row) => row[column] == null || typeof row[column] === 'number')
}
