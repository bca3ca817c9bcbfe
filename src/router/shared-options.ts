import type { CsvOptions } from '../formats/format.js'
import { checkKeys, quote } from './mistakes.js'
import type { SharedOptions } from './types/options.js'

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

export const SHARED_OPTIONS = Object.keys(SHARED)

/** Reads the options that a route and a router may both have. A route's win over its `router`'s. */
export function readSharedOptions(
  options: SharedOptions,
  router: SharedOptions = {},
): SharedOptions {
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
