// The CSV response format. If a handler returns an array, each of its items becomes one row. Any
// other value becomes a single row.
import type { Format, FormatContext, SequenceWriter } from './format.js'
import { columnsOf, isRecord, toPlain, type Plain, type PlainObject } from './plain.js'

/** Options for CSV responses. */
export interface CsvOptions {
  /** The properties to write as columns, in order. By default, the keys of the rows. */
  columns?: readonly string[]
  /** The property that holds the rows, such as `'items'` for a value like `{ total, items }`. */
  rows?: string
  /** The character between cells. The default is a comma. */
  delimiter?: string
  /**
   * Whether to start with a byte-order mark, which Excel needs to read UTF-8. By default, it is
   * written only when the handler sends the value with `download()`.
   */
  bom?: boolean
  /**
   * By default, text that a spreadsheet could run as a formula, such as `=1+1` or `+44 20`, is
   * prefixed with `'`. Set `false` to turn that off, but only for files that programs read.
   */
  escapeFormulas?: boolean
}

const FORMULA = /^[=+\-@\t\r]/
const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
/**
 * Matches a string that may need quoting or formula escaping. Other strings are written unchanged.
 */
const MAY_NEED_ESCAPING = /^[=+\-@]|[",;|\t\r\n]/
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
  const formatter = new CsvFormatter(options)
  if (rows.every(Array.isArray))
    return formatter.header(options.columns) + rows.map((row) => formatter.line(row)).join('')
  const records = rows.map(toRecord)
  const columns = options.columns ?? denseColumnsOf(records)
  let text = formatter.header(columns)
  for (const record of records) text += formatter.record(record, columns)
  return text
}

function csvWriter(options: CsvOptions): SequenceWriter {
  const formatter = new CsvFormatter(options)
  let writeRow: ((row: Plain) => string) | undefined
  return {
    item(value) {
      const row = toPlain(value, Infinity)
      if (writeRow) return writeRow(row)
      if (Array.isArray(row)) {
        writeRow = (cells) => formatter.line(Array.isArray(cells) ? cells : [cells])
        return formatter.header(options.columns) + writeRow(row)
      }
      const columns = options.columns ?? Object.keys(toRecord(row))
      const check = options.columns ? undefined : streamedRowCheck(columns)
      writeRow = (next) => {
        check?.(toRecord(next))
        return formatter.record(toRecord(next), columns)
      }
      return formatter.header(columns) + writeRow(row)
    },
    end: () => (writeRow ? '' : formatter.header(options.columns)),
  }
}

/**
 * Returns the property that the `rows` option names, or the value itself if it has no such
 * property.
 */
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

/**
 * Throws if a large CSV would be almost all empty cells. When rows share no keys, each row adds
 * columns of its own, so the output grows quadratically with the number of rows.
 */
function checkDensity(rows: number, columns: number, filled: number): void {
  if (rows * columns <= Math.max(MAX_SPARSE_CELLS, 100 * filled)) return
  throw new RangeError(`${rows} rows with ${columns} keys between them are too sparse for CSV`)
}

/**
 * Creates a function that validates each streamed row. It throws for a key that isn't in `columns`,
 * since the header row has already been sent. It also throws if the output gets too sparse, as when
 * a very wide first row is followed by many narrow ones.
 */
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

/** Formats the lines of one CSV file. */
class CsvFormatter {
  readonly #options: CsvOptions
  readonly #delimiter: string
  /**
   * Whether the delimiter is one that `MAY_NEED_ESCAPING` doesn't look for. Such a delimiter could
   * appear in any cell, even in a number, so `#cell` must check every cell for it.
   */
  readonly #hasUnusualDelimiter: boolean

  constructor(options: CsvOptions) {
    this.#options = options
    this.#delimiter = options.delimiter ?? ','
    this.#hasUnusualDelimiter = !',;|\t'.includes(this.#delimiter)
  }

  header(columns: readonly string[] = []): string {
    return (this.#options.bom ? '\ufeff' : '') + this.line(columns)
  }

  record(record: PlainObject, columns: readonly string[]): string {
    return this.line(columns.map((column) => record[column]))
  }

  /**
   * Formats one line. The cells are combined with `join` to save memory: with `+`, V8 would retain
   * about 30 bytes for each concatenation, even for an empty cell.
   */
  line(values: readonly (Plain | undefined)[]): string {
    if (values.length === 0) return ''
    // CSV parsers skip blank lines, so a row with one empty cell is written as `""`.
    return `${values.map((value) => this.#cell(value)).join(this.#delimiter) || '""'}\r\n`
  }

  #cell(value: Plain | undefined): string {
    if (value == null) return ''
    if (typeof value !== 'object' && !this.#hasUnusualDelimiter) {
      if (typeof value !== 'string') return `${value}`
      if (!MAY_NEED_ESCAPING.test(value)) return value
    }
    let text = typeof value === 'string' ? value : JSON.stringify(value)
    const isFormula =
      this.#options.escapeFormulas !== false && FORMULA.test(text) && !NUMERIC.test(text)
    if (isFormula) text = `'${text}`
    const needsQuotes = /["\r\n]/.test(text) || text.includes(this.#delimiter)
    return needsQuotes ? `"${text.split('"').join('""')}"` : text
  }
}
