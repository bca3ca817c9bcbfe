import type { Settings } from '../dispatch/table.js'
import { readConcreteOffer } from './media.js'
import { checkKeys, quote } from './mistakes.js'
import type { RouterOptions } from './types.js'

export function readSettings(options: RouterOptions): Settings {
  if (typeof options !== 'object' || Array.isArray(options)) {
    throw new TypeError(`${quote(options)} is not options. Write createRouter({ etag: true }).`)
  }
  const { formatParam } = options
  if (formatParam !== undefined && (typeof formatParam !== 'string' || formatParam === '')) {
    throw new TypeError(
      `${quote(formatParam)} is not the name of a query parameter. Write formatParam: 'format'.`,
    )
  }
  const settings: Settings = {
    caseSensitive: Boolean(options.caseSensitive),
    strict: Boolean(options.strict),
    mergeParams: Boolean(options.mergeParams),
    types: readConcreteOffer(options.types ?? 'json'),
    rejectMismatches: Boolean(options.rejectMismatches),
    lenientAccept: Boolean(options.lenientAccept),
    formatParam,
    etag: Boolean(options.etag),
  }
  checkKeys(options, Object.keys(settings))
  return settings
}
