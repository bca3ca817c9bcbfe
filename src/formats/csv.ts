import type { Format, SequenceWriter } from './format.js'
import { columnsOf, isRecord, toPlain, type Plain, type PlainObject } from './plain.js'

const FORMULA = /^[=+\-@\t\r]/
const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

export const csv: Format = {
  serialize(value) {
    const plain = toPlain(value, Infinity)
    const rows = Array.isArray(plain) ? plain : [plain]
    if (rows.every(Array.isArray)) return rows.map(line).join('')
    const records = rows.map(toRecord)
    const columns = columnsOf(records)
    return line(columns) + records.map((record) => recordLine(record, columns)).join('')
  },

  sequence(): SequenceWriter {
    let writeRow: ((row: Plain) => string) | undefined
    return {
      item(value) {
        const row = toPlain(value, Infinity)
        if (writeRow) return writeRow(row)
        if (Array.isArray(row)) {
          writeRow = (cells) => line(Array.isArray(cells) ? cells : [cells])
          return writeRow(row)
        }
        const columns = Object.keys(toRecord(row))
        writeRow = fixedTo(columns)
        return line(columns) + writeRow(row)
      },
      end: () => '',
    }
  },
}

/** Writes rows under a header that has been sent, and so can't grow. */
function fixedTo(columns: string[]): (row: Plain) => string {
  const known = new Set(columns)
  return (row) => {
    const record = toRecord(row)
    for (const key in record) {
      if (known.has(key)) continue
      throw new TypeError(
        `A streamed CSV row has the key '${key}', which the first row lacks. ` +
          'Give the first row every column, with null for an empty cell.',
      )
    }
    return recordLine(record, columns)
  }
}

function toRecord(row: Plain): PlainObject {
  return isRecord(row) ? row : Object.assign(Object.create(null), { value: row })
}

function recordLine(record: PlainObject, columns: string[]): string {
  return endLine(columns.map((column) => cell(record[column])))
}

function line(values: readonly Plain[]): string {
  return endLine(values.map(cell))
}

function endLine(cells: readonly string[]): string {
  if (cells.length === 0) return ''
  // Readers skip a blank line, so a lone empty cell is quoted.
  return `${cells.join(',') || '""'}\r\n`
}

function cell(value: Plain | undefined): string {
  if (value == null) return ''
  let text = typeof value === 'string' ? value : JSON.stringify(value)
  if (FORMULA.test(text) && !NUMERIC.test(text)) text = `'${text}`
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
