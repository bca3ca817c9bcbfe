import type { Format, FormatContext, SequenceWriter } from './format.js'
import { columnsOf, isRecord, toPlain, type Plain, type PlainObject } from './plain.js'

/** How CSV is written. */
export interface CsvOptions {
  /** The keys to write, in order. Without it, the columns are the keys of the rows. */
  columns?: readonly string[]
  /** The member that holds the rows, in a value such as `{ total, items }`. */
  rows?: string
  /** The default is a comma. */
  delimiter?: string
  /** Start with a byte-order mark, which Excel needs to read UTF-8. The default for a download. */
  bom?: boolean
  /** `false` leaves text such as `=1+1` or `+44 20` as it is. Only for files that programs read. */
  escapeFormulas?: boolean
}

const FORMULA = /^[=+\-@\t\r]/
const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
/** Text without any of these is written as it is. */
const NEEDS_A_LOOK = /^[=+\-@]|[",;|\t\r\n]/
const MAX_SPARSE_CELLS = 2 ** 24

export function csvFormat(options: CsvOptions): Format {
  // Excel needs a byte-order mark to read UTF-8, and a download is likely to be opened in it.
  const forDownload = { ...options, bom: options.bom ?? true }
  const optionsFor = ({ download }: FormatContext): CsvOptions =>
    download === undefined ? options : forDownload
  return {
    serialize: (value, context) => toCsv(value, optionsFor(context)),
    sequence: (context) => csvWriter(optionsFor(context)),
  }
}

function toCsv(value: unknown, options: CsvOptions): string {
  const plain = rowsIn(toPlain(value, Infinity), options)
  const rows = Array.isArray(plain) ? plain : [plain]
  const sheet = new Sheet(options)
  if (rows.every(Array.isArray))
    return sheet.opening(options.columns) + rows.map((row) => sheet.line(row)).join('')
  const records = rows.map(toRecord)
  const columns = options.columns ?? denseColumnsOf(records)
  let text = sheet.opening(columns)
  for (const record of records) text += sheet.record(record, columns)
  return text
}

function csvWriter(options: CsvOptions): SequenceWriter {
  const sheet = new Sheet(options)
  let writeRow: ((row: Plain) => string) | undefined
  return {
    item(value) {
      const row = toPlain(value, Infinity)
      if (writeRow) return writeRow(row)
      if (Array.isArray(row)) {
        writeRow = (cells) => sheet.line(Array.isArray(cells) ? cells : [cells])
        return sheet.opening(options.columns) + writeRow(row)
      }
      const columns = options.columns ?? Object.keys(toRecord(row))
      const check = options.columns ? undefined : streamedRowCheck(columns)
      writeRow = (next) => {
        check?.(toRecord(next))
        return sheet.record(toRecord(next), columns)
      }
      return sheet.opening(columns) + writeRow(row)
    },
    end: () => (writeRow ? '' : sheet.opening(options.columns)),
  }
}

/** The member that the `rows` option names, where the value has it. */
function rowsIn(value: Plain, { rows }: CsvOptions): Plain {
  return rows !== undefined && isRecord(value) && rows in value ? (value[rows] ?? []) : value
}

function denseColumnsOf(records: PlainObject[]): string[] {
  const columns = columnsOf(records)
  if (records.length * columns.length <= MAX_SPARSE_CELLS) return columns
  const filled = records.reduce((sum, record) => sum + Object.keys(record).length, 0)
  checkDensity(records.length, columns.length, filled)
  return columns
}

/** Rows that share no keys make a file that grows with the square of their number. */
function checkDensity(rows: number, columns: number, filled: number): void {
  if (rows * columns <= Math.max(MAX_SPARSE_CELLS, 100 * filled)) return
  throw new RangeError(`${rows} rows with ${columns} keys between them are too sparse for CSV`)
}

/** A header that has been sent can't grow, and a wide first row makes every later one as wide. */
function streamedRowCheck(columns: readonly string[]): (record: PlainObject) => void {
  const known = new Set(columns)
  let [rows, filled] = [0, 0]
  return (record) => {
    for (const key in record) {
      filled++
      if (known.has(key)) continue
      throw new TypeError(
        `A streamed CSV row has the key '${key}', which the first row lacks. ` +
          'Name the columns in the csv option, or give the first row every one.',
      )
    }
    checkDensity(++rows, columns.length, filled)
  }
}

function toRecord(row: Plain): PlainObject {
  return isRecord(row) ? row : Object.assign(Object.create(null), { value: row })
}

/** Writes the lines of one file. */
class Sheet {
  readonly #options: CsvOptions
  readonly #delimiter: string
  /** Whether the delimiter is none of the usual ones, and so may be in any cell. */
  readonly #isExotic: boolean

  constructor(options: CsvOptions) {
    this.#options = options
    this.#delimiter = options.delimiter ?? ','
    this.#isExotic = !',;|\t'.includes(this.#delimiter)
  }

  opening(columns: readonly string[] = []): string {
    return (this.#options.bom ? '\ufeff' : '') + this.line(columns)
  }

  record(record: PlainObject, columns: readonly string[]): string {
    return this.line(columns.map((column) => record[column]))
  }

  /** By `join`, since V8 would keep some thirty bytes for each `+`, even for an empty cell. */
  line(values: readonly (Plain | undefined)[]): string {
    if (values.length === 0) return ''
    // Readers skip a blank line, so a lone empty cell is quoted.
    return `${values.map((value) => this.#cell(value)).join(this.#delimiter) || '""'}\r\n`
  }

  #cell(value: Plain | undefined): string {
    if (value == null) return ''
    if (typeof value !== 'object' && !this.#isExotic) {
      if (typeof value !== 'string') return `${value}`
      if (!NEEDS_A_LOOK.test(value)) return value
    }
    let text = typeof value === 'string' ? value : JSON.stringify(value)
    const isFormula =
      this.#options.escapeFormulas !== false && FORMULA.test(text) && !NUMERIC.test(text)
    if (isFormula) text = `'${text}`
    const needsQuotes = /["\r\n]/.test(text) || text.includes(this.#delimiter)
    return needsQuotes ? `"${text.split('"').join('""')}"` : text
  }
}
