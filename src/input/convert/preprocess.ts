// Decides whether a `z.preprocess` function receives the input as it was sent (`'true'`) or
// converted to the schema's type (`true`). Such functions are written for the raw input:
// `x => x === 'true'` returns false for `true`. So the schema is first run on the raw input, in a
// "trial", and only the values that the trial gets wrong are converted.
import { isDeepStrictEqual } from 'node:util'
import type { Schema } from '../../schema/standard.js'
import { tryPreprocess, type TrialLevel, type Trial } from '../../schema/zod.js'
import { isPlainObject } from '../fields.js'
import type { Conversion, InputPath } from './conversion.js'
import type { Shape } from './shape.js'

/**
 * The zod issue codes that type conversion can fix. Converting a value because of any other issue
 * could turn invalid input into a valid but wrong value.
 */
const TYPE_ISSUE = /^invalid_(?:type|value|union)$/

/**
 * Which parts of a value to convert: all of it (`true`), or only the properties or items whose keys
 * are in the map.
 */
type Mask = true | Map<string, Mask>

/**
 * If the input has more values than this, a trial also runs constraints such as `.max()`, which it
 * normally skips. Without an array's `.max()`, nothing limits how many issues zod collects.
 */
const MANY_VALUES = 1000
/**
 * In a recursive schema, the trial at each level runs all the levels below it again. So values
 * nested deeper than this count against a budget for the whole input (`Conversion.mayTry`).
 */
const FREE_DEPTH = 6

/**
 * Returns the value to pass to a schema that has `z.preprocess` functions: the raw value (`sent`),
 * the `converted` one, or a mixture of the two.
 */
export function inputForPreprocessors(
  shape: Shape,
  sent: unknown,
  converted: unknown,
  path: InputPath,
  conversion: Conversion,
): unknown {
  if (isDeepStrictEqual(sent, converted)) return sent
  const { count, depthCost, hasBlank } = measureInput(sent)
  if (!conversion.mayTry(depthCost)) return converted
  // Refinements (`.refine()`) may be slow, so a trial normally checks only types. It runs every
  // check if the input has an empty string, which a refinement might reject, or has more than
  // `MANY_VALUES` values.
  const levelFor = (isBlank: boolean): TrialLevel =>
    isBlank || count > MANY_VALUES ? 'all' : 'types'
  const tryEach = (value: unknown, stage: string, level: TrialLevel): Trial[] =>
    shape.preprocessors.map((schema, i) =>
      trialOf(schema, value, level, path, stage + i, conversion),
    )

  const trials = tryEach(sent, 'sent', levelFor(hasBlank))
  let mask: Mask | undefined
  for (const trial of trials) {
    const misread = [
      ...rejectedPaths(sent, trial),
      ...passedThroughPaths(sent, converted, trial, []),
    ]
    if (misread.length === 0) return sent
    for (const keys of misread) mask = withPath(mask, keys, 0)
  }
  const patched = withConverted(sent, converted, mask!)
  // `.optional()` and `.nullable()` accept these values without calling the preprocess function, so
  // a second trial isn't needed.
  if (patched === null || (patched === undefined && !shape.isRequired)) return patched
  // A preprocess function that expects a string may fail on a converted value. So use the raw value
  // after all if a trial of `patched` throws, or has issues when the trial of the raw value had
  // none.
  const isWorse = ({ hasThrown, issues }: Trial, i: number): boolean =>
    hasThrown || (issues.length > 0 && trials[i]!.issues.length === 0)
  return tryEach(patched, 'mended', levelFor(measureInput(patched).hasBlank)).some(isWorse)
    ? sent
    : patched
}

/**
 * The property paths at which a trial failed in a way that conversion may fix: the value had the
 * wrong type, or was an empty string.
 */
function rejectedPaths(sent: unknown, { given, issues }: Trial): PropertyKey[][] {
  return issues.flatMap(({ code, path = [] }) => {
    if (valueAt(sent, path) === '') return [path]
    // NaN or an invalid Date means that the preprocess function parsed the string and found it
    // invalid. Converting the string would bypass that decision.
    const result = valueAt(given, path)
    const isRejected = Number.isNaN(result instanceof Date ? result.getTime() : result)
    return TYPE_ISSUE.test(code) && !isRejected ? [path] : []
  })
}

/**
 * The paths of strings that the preprocess function returned unchanged, and that `.catch()` or
 * `z.coerce` then turned into a wrong value. For example, `z.coerce.boolean()` reads `'false'` as
 * `true`.
 */
function* passedThroughPaths(
  sent: unknown,
  converted: unknown,
  { given, output }: Omit<Trial, 'issues'>,
  keys: string[],
): Generator<PropertyKey[]> {
  if (Array.isArray(sent) || isPlainObject(sent)) {
    for (const [key, child] of Object.entries(sent)) {
      const inner = { given: valueAt(given, [key]), output: valueAt(output, [key]) }
      yield* passedThroughPaths(child, valueAt(converted, [key]), inner, keys.concat(key))
    }
    return
  }
  const isPassedThrough = typeof sent === 'string' && sent !== '' && given === sent
  if (isPassedThrough && converted !== sent && !isDeepStrictEqual(output, converted)) yield keys
}

/**
 * Runs one trial. If the trial is async, returns a result with no issues for now. Once the trial
 * has settled, `Conversion.run` converts the whole input again, and this function then returns the
 * real outcome.
 */
function trialOf(
  schema: Schema,
  value: unknown,
  level: TrialLevel,
  path: InputPath,
  id: string,
  conversion: Conversion,
): Trial {
  const settled = conversion.settledTrial(path, id)
  if (settled) return settled
  const trial = tryPreprocess(schema, deepCopy(value), level)
  if (!(trial instanceof Promise)) return trial
  conversion.awaitTrial(path, id, trial)
  return { issues: [] }
}

/** Adds the path `keys.slice(from)` to a mask, and returns the mask. */
function withPath(mask: Mask | undefined, keys: PropertyKey[], from: number): Mask {
  if (mask === true || from === keys.length) return true
  const key = String(keys[from])
  return (mask ?? new Map()).set(key, withPath(mask?.get(key), keys, from + 1))
}

/** Returns a copy of `sent` in which the parts that `mask` selects come from `converted`. */
function withConverted(sent: unknown, converted: unknown, mask: Mask): unknown {
  const areArrays =
    Array.isArray(sent) && Array.isArray(converted) && sent.length === converted.length
  if (mask === true || !(areArrays || (isPlainObject(sent) && isPlainObject(converted))))
    return converted

  const patched: any = areArrays
    ? [...sent]
    : Object.assign(Object.create(Object.getPrototypeOf(sent)), sent)
  for (const [key, inner] of mask) {
    const value = withConverted(valueAt(sent, [key]), valueAt(converted, [key]), inner)
    if (value !== undefined || areArrays) patched[key] = value
    else delete patched[key]
  }
  return patched
}

function valueAt(value: any, keys: PropertyKey[]): unknown {
  return keys.reduce(
    (part, key) => (Object.hasOwn(Object(part), key) ? part[key] : undefined),
    value,
  )
}

/**
 * Counts the values in an input, and looks for an empty string among them. `depthCost` adds up how
 * many levels deeper than `FREE_DEPTH` each value is.
 */
function measureInput(whole: unknown): { count: number; depthCost: number; hasBlank: boolean } {
  const found = { count: 0, depthCost: 0, hasBlank: false }
  function visit(value: unknown, depth: number): void {
    found.count++
    found.depthCost += Math.max(depth - FREE_DEPTH, 0)
    found.hasBlank ||= value === ''
    if (Array.isArray(value) || isPlainObject(value))
      for (const child of Object.values(value)) visit(child, depth + 1)
  }
  visit(whole, 0)
  return found
}

/**
 * A trial runs on a copy, since the preprocess function may mutate its argument, and will be called
 * again for the real validation.
 */
function deepCopy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(deepCopy)
  if (!isPlainObject(value)) return value
  const copy = Object.create(Object.getPrototypeOf(value))
  for (const [key, child] of Object.entries(value)) copy[key] = deepCopy(child)
  return copy
}
