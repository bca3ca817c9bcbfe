// A function that runs before a check was written for the input as it is sent: `x === 'true'` is
// false for `true`. So it gets that, and only what would then be misread is converted.
import { isDeepStrictEqual } from 'node:util'
import type { Schema } from '../../schema/standard.js'
import { isPlainObject } from '../fields.js'
import { tryPreprocess, type Trial } from '../../schema/zod.js'
import type { Conversion, Path } from './conversion.js'
import type { Shape } from './shape.js'

/** zod's issues that converting can mend. To convert for any other might turn it into a wrong value. */
const ABOUT_TYPE = /^invalid_(?:type|value|union)$/

/** What to give a place that has preprocessors. */
export function forPreprocessors(
  shape: Shape,
  sent: unknown,
  converted: unknown,
  path: Path,
  conversion: Conversion,
): unknown {
  if (isDeepStrictEqual(sent, converted)) return sent
  const tryEach = (value: unknown, stage: string): Trial[] =>
    shape.preprocessors.map((schema, i) => trialOf(schema, value, path, stage + i, conversion))

  const trials = tryEach(sent, 'sent')
  const misread = trials.map((trial) => [
    ...refusedIn(sent, trial),
    ...leftAlone(sent, converted, trial),
  ])
  if (misread.some((paths) => paths.length === 0)) return sent
  const mended = withConverted(sent, converted, misread.flat())
  // An optional or nullable wrapper takes these without calling the function.
  if (mended === null || (mended === undefined && !shape.isRequired)) return mended
  // A function that takes only text fails on anything else, and the text is then the better try.
  const isWorse = ({ hasThrown, issues }: Trial, i: number): boolean =>
    hasThrown || (issues.length > 0 && trials[i]!.issues.length === 0)
  return tryEach(mended, 'mended').some(isWorse) ? sent : mended
}

/** The paths at which the check refused what converting may mend. */
function refusedIn(sent: unknown, { given, issues }: Trial): PropertyKey[][] {
  return issues.flatMap(({ code, path = [] }) => {
    if (valueAt(sent, path) === '') return [path]
    // The function has read the text and found it wrong, and converting would get round that.
    const result = valueAt(given, path)
    const isRejected = Number.isNaN(result instanceof Date ? result.getTime() : result)
    return ABOUT_TYPE.test(code) && !isRejected ? [path] : []
  })
}

/** The paths of text that the function handed on, and that `catch` or `coerce` would then change. */
function leftAlone(
  sent: unknown,
  converted: unknown,
  { given, output }: Omit<Trial, 'issues'>,
): PropertyKey[][] {
  if (!Array.isArray(sent) && !isPlainObject(sent)) {
    const isHandedOn = typeof sent === 'string' && sent !== '' && given === sent
    return isHandedOn && converted !== sent && !isDeepStrictEqual(output, converted) ? [[]] : []
  }
  return Object.entries(sent).flatMap(([key, member]) => {
    const inner = { given: valueAt(given, [key]), output: valueAt(output, [key]) }
    return leftAlone(member, valueAt(converted, [key]), inner).map((path) => [key, ...path])
  })
}

/** Until an async trial settles it counts as passed, and the walk is made again afterwards. */
function trialOf(
  schema: Schema,
  value: unknown,
  path: Path,
  id: string,
  conversion: Conversion,
): Trial {
  const settled = conversion.settledTrial(path, id)
  if (settled) return settled
  // Refinements may be costly, and are left out unless a blank may be what they refuse.
  const trial = tryPreprocess(schema, copyOf(value), hasBlank(value) ? 'all' : 'types')
  if (!(trial instanceof Promise)) return trial
  conversion.awaitTrial(path, id, trial)
  return { issues: [] }
}

/** What was sent, with the converted values at these paths. */
function withConverted(sent: unknown, converted: unknown, paths: PropertyKey[][]): unknown {
  const isWhole = paths.some((keys) => keys.length === 0)
  const areLists =
    Array.isArray(sent) && Array.isArray(converted) && sent.length === converted.length
  if (isWhole || !(areLists || (isPlainObject(sent) && isPlainObject(converted)))) return converted

  const inner = new Map<PropertyKey, PropertyKey[][]>()
  for (const [key, ...rest] of paths) {
    const name = String(key)
    if (inner.has(name)) inner.get(name)!.push(rest)
    else inner.set(name, [rest])
  }
  const mended: any = areLists
    ? [...sent]
    : Object.assign(Object.create(Object.getPrototypeOf(sent)), sent)
  for (const [key, rest] of inner) {
    const value = withConverted(valueAt(sent, [key]), valueAt(converted, [key]), rest)
    if (value !== undefined || areLists) mended[key] = value
    else delete mended[key]
  }
  return mended
}

function valueAt(value: any, keys: PropertyKey[]): unknown {
  return keys.reduce(
    (part, key) => (Object.hasOwn(Object(part), key) ? part[key] : undefined),
    value,
  )
}

function hasBlank(value: unknown): boolean {
  return Array.isArray(value) || isPlainObject(value)
    ? Object.values(value).some(hasBlank)
    : value === ''
}

/** The function may change what it is given, and will run again. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  if (!isPlainObject(value)) return value
  const copy = Object.create(Object.getPrototypeOf(value))
  for (const [key, member] of Object.entries(value)) copy[key] = copyOf(member)
  return copy
}
