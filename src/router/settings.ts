// Reads the options of `createRouter` or of an Express `Router`.
import type { Dialect } from '../dispatch/dialect.js'
import type { Settings } from '../dispatch/table.js'
import { checkKeys, quote } from '../messages/mistakes.js'
import { readConcreteOffer } from '../options/type.js'
import type { ErrorOptions } from '../respond/problem/problem.js'
import { PLAIN_SENDERS } from '../respond/senders.js'
import { DEFAULT_FORMATS } from '../respond/serialize.js'
import { DEFAULT_MAX_IDLE_MS } from '../respond/stream/heartbeat.js'
import { isSchema } from '../schema/standard.js'
import { isObject } from '../values/kind.js'
import { applySharedOptions } from './apply-options.js'
import { readSharedOptions } from './options.js'
import type { RouterOptions } from './types/options.js'

export function readSettings(options: RouterOptions, dialect: Dialect): Settings {
  if (typeof options !== 'object' || Array.isArray(options)) {
    dialect.onNonObjectOptions(options)
    return readSettings({}, dialect)
  }
  const { formatParam } = options
  if (formatParam !== undefined && (typeof formatParam !== 'string' || formatParam === '')) {
    throw new TypeError(
      `${quote(formatParam)} is not the name of a query parameter. Write formatParam: 'format'.`,
    )
  }
  const routing = {
    caseSensitive: Boolean(options.caseSensitive),
    strict: Boolean(options.strict),
    mergeParams: Boolean(options.mergeParams),
    types: readConcreteOffer(options.types ?? 'json'),
    rejectMismatches: Boolean(options.rejectMismatches),
    lenientAccept: Boolean(options.lenientAccept),
    formatParam,
    etag: Boolean(options.etag),
  }
  const sharedOptions = readSharedOptions(options, 'a router')
  const reporting = {
    // Accept only `true`. The string `'false'` from an environment variable is truthy, and must not
    // turn on a mode that shows stack traces to clients.
    debug: options.debug === true,
    errors: readErrorOptions(options.errors),
  }
  try {
    checkKeys(options, Object.keys({ ...routing, ...sharedOptions, ...reporting }))
  } catch (error) {
    dialect.onUnknownOption(error as TypeError)
  }
  return applySharedOptions({
    ...routing,
    ...reporting,
    dialect,
    sharedOptions,
    formats: DEFAULT_FORMATS,
    senders: PLAIN_SENDERS,
    maxIdleMs: DEFAULT_MAX_IDLE_MS,
    pageForm: undefined,
  })
}

function readErrorOptions(errors: RouterOptions['errors']): Settings['errors'] {
  if (errors === undefined || errors === false) return undefined
  if (errors === true) return {}
  const { format, schema } = isObject(errors) ? errors : ({} as Partial<ErrorOptions>)
  if (typeof format !== 'function' || (schema !== undefined && !isSchema(schema))) {
    throw new TypeError(
      `${quote(errors, 0)} doesn't say how to answer errors. ` +
        'Write errors: true, or errors: { format: (problem) => data, schema }.',
    )
  }
  checkKeys(errors, ['format', 'schema'])
  return { format, schema }
}
