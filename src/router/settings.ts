import type { Dialect } from '../dispatch/dialect.js'
import type { Settings } from '../dispatch/table.js'
import { readConcreteOffer } from './media.js'
import { checkKeys, quote } from './mistakes.js'
import { readSharedOptions, SHARED_OPTIONS } from './shared-options.js'
import type { RouterOptions, SharedOptions } from './types/options.js'

export function readSettings(options: RouterOptions, dialect: Dialect): Settings {
  if (typeof options !== 'object' || Array.isArray(options)) {
    throw new TypeError(`${quote(options)} is not options. Write createRouter({ etag: true }).`)
  }
  const { formatParam } = options
  if (formatParam !== undefined && (typeof formatParam !== 'string' || formatParam === '')) {
    throw new TypeError(
      `${quote(formatParam)} is not the name of a query parameter. Write formatParam: 'format'.`,
    )
  }
  const settings = {
    caseSensitive: Boolean(options.caseSensitive),
    strict: Boolean(options.strict),
    mergeParams: Boolean(options.mergeParams),
    types: readConcreteOffer(options.types ?? 'json'),
    rejectMismatches: Boolean(options.rejectMismatches),
    lenientAccept: Boolean(options.lenientAccept),
    formatParam,
    etag: Boolean(options.etag),
    ...readSharedOptions(options),
    // Not the text `'false'` from an environment variable.
    debug: options.debug === true,
  }
  try {
    checkKeys(options, Object.keys(settings))
  } catch (mistake) {
    // Express passes over an option that it doesn't know.
    if (!dialect.hasQuirks) throw mistake
    process.emitWarning((mistake as Error).message)
  }
  return { ...settings, dialect }
}

/** A router's settings, with those of a route's options laid over them. */
export function settingsFor(options: SharedOptions, router: Settings): Settings {
  const hasOwn = SHARED_OPTIONS.some((name) => name in options)
  return hasOwn ? { ...router, ...readSharedOptions(options, router) } : router
}
