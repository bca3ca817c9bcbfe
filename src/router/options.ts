// Reads and checks the options of a router, a route and a mount.
import type { Dialect, Settings } from '../dispatch/table.js'
import type { CsvOptions } from '../formats/format.js'
import { checkStatus } from '../http/syntax.js'
import { checkKeys, quote } from '../messages/mistakes.js'
import { checkNotes } from '../options/openapi.js'
import { Returns } from '../options/returns/returns.js'
import { readConcreteOffer } from '../options/type.js'
import type { ErrorOptions } from '../respond/problem/problem.js'
import { isSchema } from '../schema/standard.js'
import { isObject } from '../values/kind.js'
import type { RouteOptions, RouterOptions, SharedOptions } from './types/options.js'

/** For each option: whether a value suits it, what it must be, and an example. */
type Rules = Record<string, [suits: (value: any) => boolean, what: string, example: string]>

const isString = (value: unknown): boolean => typeof value === 'string'
const isBoolean = (value: unknown): boolean => typeof value === 'boolean'
const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0
const isLanguage = (value: string): boolean =>
  isString(value) && /^[a-z]+(?:-[a-z\d]+)*$/i.test(value)
const isListOf = (suits: (value: any) => boolean) => (value: unknown) =>
  Array.isArray(value) && value.length > 0 && value.every(suits)

const SHARED: Rules = {
  bodyLimit: [(value) => isCount(value) || value === Infinity, 'a number of bytes', '5_000_000'],
  csv: [
    (value) => typeof value === 'object' && value && !Array.isArray(value),
    'options for CSV',
    "{ delimiter: ';' }",
  ],
  languages: [isListOf(isLanguage), 'a list of languages', "['en', 'pt-BR']"],
  // A longer timer would fire at once.
  heartbeat: [(value) => isCount(value) && value < 2 ** 31, 'a number of milliseconds', '15_000'],
}

const CSV: Rules = {
  columns: [isListOf(isString), 'a list of keys', "['id', 'name']"],
  rows: [isString, 'the name of a member', "'items'"],
  delimiter: [(value) => isString(value) && /^[^"\r\n]$/.test(value), 'a delimiter', "';'"],
  bom: [isBoolean, 'true or false', 'true'],
  escapeFormulas: [isBoolean, 'true or false', 'false'],
}

const SHARED_OPTIONS = Object.keys(SHARED)

/** Reads a router's options. */
export function readSettings(options: RouterOptions, dialect: Dialect): Settings {
  if (typeof options !== 'object' || Array.isArray(options)) {
    if (!dialect.hasQuirks)
      throw new TypeError(`${quote(options)} is not options. Write createRouter({ etag: true }).`)
    process.emitWarning(`Router takes options, so the ${typeof options} that it got is ignored.`)
    return readSettings({}, dialect)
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
    errors: readErrorOptions(options.errors),
  }
  try {
    checkKeys(options, Object.keys(settings))
  } catch (mistake) {
    // Express passes over an option that it doesn't know.
    if (!dialect.hasQuirks) throw mistake
    process.emitWarning((mistake as Error).message)
  }
  return { ...settings, dialect, returns: undefined, form: undefined }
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

/** A router's settings, with those of a route's options laid over them. */
export function settingsFor(options: RouteOptions, router: Settings, owner: string): Settings {
  const hasOwn = options.returns || SHARED_OPTIONS.some((name) => name in options)
  if (!hasOwn) return router
  const returns = options.returns && new Returns(options.returns, options.status, owner)
  return { ...router, ...readSharedOptions(options, router), returns }
}

const FOR_MOUNTS = ['type', 'consumes']
export const INPUTS = ['params', 'query', 'body'] as const
const ROUTE_OPTIONS = [
  ...FOR_MOUNTS,
  ...INPUTS,
  ...SHARED_OPTIONS,
  'openapi',
  'returns',
  'status',
  'form',
]

/** What the options are given to. */
export type RegisteredBy = 'route' | 'all' | 'use'

export function checkRouteOptions(options: RouteOptions, registeredBy: RegisteredBy): void {
  for (const name of INPUTS) {
    const given: unknown = options[name]
    if (given === undefined) continue
    if (registeredBy !== 'route') {
      throw new TypeError(
        `'${name}' is not an option of ${registeredBy}, whose checks would not reach the routes after it. ` +
          `Put it on each route: router.post(path, { ${name}: schema }, handler). ` +
          `For several, write router.with({ ${name}: schema }, guard).post(path, handler).`,
      )
    }
    if (isSchema(given) || (given === true && name !== 'params')) continue
    const orTrue = name === 'params' ? '' : ', or true'
    throw new TypeError(
      `${quote(given, 0)} is not a schema. '${name}' takes a Standard Schema, such as z.object({ … })${orTrue}.`,
    )
  }
  checkKeys(options, registeredBy === 'use' ? FOR_MOUNTS : ROUTE_OPTIONS)
  checkNotes(options.openapi)

  checked(options, { form: [isBoolean, 'true or false', 'true'] })
  const { returns, status } = options
  if (status !== undefined) checkStatus(status, 200, 599, "A route's status")
  if (returns === undefined || isSchema(returns)) return
  throw new TypeError(
    `${quote(returns, 0)} is not a schema. 'returns' takes a Standard Schema, such as z.object({ … }).`,
  )
}

/** Reads the options that a route and a router may both have. A route's win over its `router`'s. */
function readSharedOptions(options: SharedOptions, router: SharedOptions = {}): SharedOptions {
  const own = checked(options, SHARED)
  if (own.csv) checkKeys(own.csv, Object.keys(CSV))
  const csv: CsvOptions | undefined = own.csv
    ? { ...router.csv, ...checked(own.csv, CSV) }
    : router.csv
  const { bodyLimit, languages, heartbeat } = { ...router, ...own }
  return { bodyLimit, csv, languages, heartbeat }
}

/** Those of the options that have a rule and a value. */
function checked<Options extends object>(options: Options, rules: Rules): Options {
  const given = Object.entries(options).filter(
    ([name, value]) => Object.hasOwn(rules, name) && value !== undefined,
  )
  for (const [name, value] of given) {
    const [suits, what, example] = rules[name]!
    if (!suits(value))
      throw new TypeError(`${quote(value)} is not ${what}. Write ${name}: ${example}.`)
  }
  return Object.fromEntries(given) as Options
}
