// The `csv` option: how a route's or a router's CSV responses are written.
import { csvFormat, type CsvOptions } from '../formats/csv.js'
import { checkKeys } from '../messages/mistakes.js'
import type { SendHooks } from '../respond/context.js'
import { openSource } from '../respond/stream/source.js'
import { kindOf } from '../values/kind.js'
import {
  expecting,
  isArrayOf,
  isBoolean,
  isString,
  withoutUndefined,
  type Effects,
  type RouteOption,
} from './option.js'

const validateObject = expecting(
  (csv) => typeof csv === 'object' && csv && !Array.isArray(csv),
  'options for CSV',
  "csv: { delimiter: ';' }",
)

const PROPERTY_VALIDATORS: Record<string, (value: unknown) => void> = {
  columns: expecting(isArrayOf(isString), 'a list of keys', "columns: ['id', 'name']"),
  rows: expecting(isString, 'the name of a member', "rows: 'items'"),
  delimiter: expecting(
    (delimiter) => isString(delimiter) && /^[^"\r\n]$/.test(delimiter),
    'a delimiter',
    "delimiter: ';'",
  ),
  bom: expecting(isBoolean, 'true or false', 'bom: true'),
  escapeFormulas: expecting(isBoolean, 'true or false', 'escapeFormulas: false'),
}

/** Lets all the routes that use their router's `csv` share one table of formats, to save memory. */
const effectsByOptions = new WeakMap<CsvOptions, Effects>()

export const csvOption: RouteOption = {
  name: 'csv',
  alsoOn: 'createRouter',
  validate(csv: CsvOptions) {
    validateObject(csv)
    checkKeys(csv, Object.keys(PROPERTY_VALIDATORS))
    for (const [name, value] of Object.entries(withoutUndefined(csv)))
      PROPERTY_VALIDATORS[name]!(value)
  },
  mergeWithRouter: (router: CsvOptions | undefined, own: CsvOptions) => ({
    ...router,
    ...withoutUndefined(own),
  }),
  apply({ options: { csv }, routerSettings: { formats } }) {
    if (!csv) return undefined
    if (!effectsByOptions.has(csv)) {
      effectsByOptions.set(csv, {
        settings: { formats: new Map(formats).set('text/csv', csvFormat(csv)) },
        hooks: csv.rows === undefined ? undefined : streamingRows(csv.rows),
      })
    }
    return effectsByOptions.get(csv)
  },
}

/**
 * Creates the hook for the `csv.rows` option. With `rows: 'items'`, a handler may return
 * `{ total, items }` where `items` is a stream, such as a database cursor. If the response is CSV,
 * the hook streams the rows of `items`.
 */
function streamingRows(key: string): SendHooks {
  return {
    data(context, data, next) {
      const { value: holder, representation } = data
      const rows = representation.type.syntax === 'text/csv' && Object(holder)[key]
      if (!rows || kindOf(rows) !== 'stream') return next(context, data)
      const stream = { source: openSource(rows), within: { holder, key } }
      return context.settings.senders.stream(context, stream)
    },
  }
}
