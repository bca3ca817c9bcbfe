// The markup is joined as strings, because the `html` tag would cost an object for every cell.
import { columnsOf, isRecord } from '../formats/plain.js'
import type { Plain, PlainObject } from '../formats/plain.js'
import { elide } from '../http/syntax.js'
import { escapeText, Html, isHtml } from '../values/html.js'
import type { PageDetails } from './page.js'

type Value = Plain<Html>
type Row = PlainObject<Html>
type Linker = Pick<PageDetails, 'rowLink' | 'hasPage'>

/** Text up to this length, such as a date or a name, reads better unbroken. */
const SHORT_TEXT = 24
/** A wide table repeats a column's name in each of its cells, so only its heading has a longer one whole. */
const MAX_LABEL = 120
const WEB_ADDRESS = /^https?:\/\/[^\s/\\]\S*$/i
/** A path, without its query. */
const PATH = /^\/[^\s?#]*(?=$|[?#]\S*$)/
const NEEDS_A_LOOK = /[&<>"'/]/
const LONG = '<span class="text" dir="auto">'
const SHORT = '<span class="short" dir="auto">'

/** The rows that `rowLink` is for are the value's own, or those of a member, as in `{ items }`. */
export function viewOf(value: Value, { rowLink, hasPage }: Linker = {}): Html {
  const show = (member: Value): string => view(member, hasPage, rowLink)
  return new Html(isRecord(value) ? fields(value, (_, member) => show(member)) : show(value))
}

function view(value: Value, hasPage: Linker['hasPage'], rowLink?: Linker['rowLink']): string {
  if (typeof value === 'string') return text(value, hasPage)
  if (typeof value !== 'object') return `${value}`
  if (value === null) return none('null')
  if (Array.isArray(value))
    return value.length === 0 ? none('No items') : list(value, { rowLink, hasPage })
  return isHtml(value) ? String(value) : fields(value, (_, member) => view(member, hasPage))
}

function text(value: string, hasPage: Linker['hasPage']): string {
  if (!NEEDS_A_LOOK.test(value)) return `${value.length > SHORT_TEXT ? LONG : SHORT}${value}</span>`
  const escaped = escapeText(value)
  const path = PATH.exec(value)?.[0]
  if (path !== undefined && hasPage?.(path))
    return `<a class="text" href="${escaped}">${escaped}</a>`
  if (WEB_ADDRESS.test(value))
    return `<a class="text" href="${escaped}" rel="noreferrer">${escaped}</a>`
  return `${value.length > SHORT_TEXT ? LONG : SHORT}${escaped}</span>`
}

function none(label: string): string {
  return `<span class="none">${label}</span>`
}

function list(items: Value[], { rowLink, hasPage }: Linker): string {
  const cell = (key: string, value: Value): string =>
    (key === 'id' && link(value, rowLink)) || view(value, hasPage)
  const columns = items.every(isRecord) ? columnsOf(items) : []
  if (columns.length > 0 && !isSparse(items as Row[], columns))
    return table(items as Row[], columns, cell)
  let markup = '<ul>'
  for (const item of items)
    markup += `<li>${isRecord(item) ? fields(item, cell) : view(item, hasPage)}</li>`
  return `${markup}</ul>`
}

function link(id: Value, rowLink: Linker['rowLink']): string | undefined {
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
  // On a phone, a wide table's rows are lists, in which each cell shows its column's name.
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
  // It may scroll on a larger screen too, which a keyboard can do only with the focus there.
  const opening = isWide ? '<table class="wide" tabindex="0">' : '<table>'
  return `${opening}<thead><tr>${head.join('')}</tr></thead><tbody>\n${body}</tbody></table>`
}

/** In small letters: a screen of 360 pixels, the room between two cells, and the least for long text. */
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

function widthOf(value: Value | undefined): number {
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

/** Roughly, in a wide font: any beyond ASCII, small letters, capitals, and digits with the marks. */
function widthOfLetter(letter: string): number {
  if (letter > '~' || letter === 'm' || letter === 'w') return 1.75
  if (letter >= 'a') return 1
  return letter >= '@' ? 1.6 : 1.2
}

function isNumeric(rows: Row[], column: string): boolean {
  return rows.every((row) => row[column] == null || typeof row[column] === 'number')
}
