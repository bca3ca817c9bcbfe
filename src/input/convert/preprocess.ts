// A function that runs before a check was written for the input as it is sent: `x === 'true'` is
// false for `true`. So it gets that, and only what would then be misread is converted.
import { isDeepStrictEqual } from 'node:util'
import type { Schema } from '../../schema/standard.js'
import { tryPreprocess, type Checks, type Trial } from '../../schema/zod.js'
import { isPlainObject } from '../fields.js'
import type { Conversion, Path } from './conversion.js'
import type { Shape } from './shape.js'

/** zod's issues that converting can mend. To convert for any other might turn it into a wrong value. */
const ABOUT_TYPE = /^invalid_(?:type|value|union)$/

/** The parts of a value that need converting: all of it, or some of its members. */
type Mask = true | Map<string, Mask>

/** A trial of more values than this runs the schema's checks too, since only its `.max()` bounds the issues. */
const MANY_VALUES = 1000
/** A recursive schema's trial repeats all the levels inside it, so those past this depth are counted. */
const FREE_DEPTH = 6

/** What to give a place that has preprocessors. */
export function forPreprocessors(
  shape: Shape,
  sent: unknown,
  converted: unknown,
  path: Path,
  conversion: Conversion,
): unknown {
  if (isDeepStrictEqual(sent, converted)) return sent
  const { count, depthCost, hasBlank } = survey(sent)
  if (!conversion.mayTry(depthCost)) return converted
  // Refinements may be costly, and are left out unless a blank may be what they refuse.
  const checksFor = (isBlank: boolean): Checks => (isBlank || count > MANY_VALUES ? 'all' : 'types')
  const tryEach = (value: unknown, stage: string, checks: Checks): Trial[] =>
    shape.preprocessors.map((schema, i) =>
      trialOf(schema, value, checks, path, stage + i, conversion),
    )

  const trials = tryEach(sent, 'sent', checksFor(hasBlank))
  let mask: Mask | undefined
  for (const trial of trials) {
    const misread = [...refusedIn(sent, trial), ...leftAlone(sent, converted, trial, [])]
    if (misread.length === 0) return sent
    for (const keys of misread) mask = withPath(mask, keys, 0)
  }
  const mended = withConverted(sent, converted, mask!)
  // An optional or nullable wrapper takes these without calling the function.
  if (mended === null || (mended === undefined && !shape.isRequired)) return mended
  // A function that takes only text fails on anything else, and the text is then the better try.
  const isWorse = ({ hasThrown, issues }: Trial, i: number): boolean =>
    hasThrown || (issues.length > 0 && trials[i]!.issues.length === 0)
  return tryEach(mended, 'mended', checksFor(survey(mended).hasBlank)).some(isWorse) ? sent : mended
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
function* leftAlone(
  sent: unknown,
  converted: unknown,
  { given, output }: Omit<Trial, 'issues'>,
  keys: string[],
): Generator<PropertyKey[]> {
  if (Array.isArray(sent) || isPlainObject(sent)) {
    for (const [key, member] of Object.entries(sent)) {
      const inner = { given: valueAt(given, [key]), output: valueAt(output, [key]) }
      yield* leftAlone(member, valueAt(converted, [key]), inner, keys.concat(key))
    }
    return
  }
  const isHandedOn = typeof sent === 'string' && sent !== '' && given === sent
  if (isHandedOn && converted !== sent && !isDeepStrictEqual(output, converted)) yield keys
}

/** Until an async trial settles it counts as passed, and the walk is made again afterwards. */
function trialOf(
  schema: Schema,
  value: unknown,
  checks: Checks,
  path: Path,
  id: string,
  conversion: Conversion,
): Trial {
  const settled = conversion.settledTrial(path, id)
  if (settled) return settled
  const trial = tryPreprocess(schema, copyOf(value), checks)
  if (!(trial instanceof Promise)) return trial
  conversion.awaitTrial(path, id, trial)
  return { issues: [] }
}

/** A mask that also has the path `keys`, from the key at `from` on. */
function withPath(mask: Mask | undefined, keys: PropertyKey[], from: number): Mask {
  if (mask === true || from === keys.length) return true
  const key = String(keys[from])
  return (mask ?? new Map()).set(key, withPath(mask?.get(key), keys, from + 1))
}

/** What was sent, with the converted values where the mask says. */
function withConverted(sent: unknown, converted: unknown, mask: Mask): unknown {
  const areLists =
    Array.isArray(sent) && Array.isArray(converted) && sent.length === converted.length
  if (mask === true || !(areLists || (isPlainObject(sent) && isPlainObject(converted))))
    return converted

  const mended: any = areLists
    ? [...sent]
    : Object.assign(Object.create(Object.getPrototypeOf(sent)), sent)
  for (const [key, inner] of mask) {
    const value = withConverted(valueAt(sent, [key]), valueAt(converted, [key]), inner)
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

/** `depthCost` is the sum of each value's levels past `FREE_DEPTH`. */
function survey(whole: unknown): { count: number; depthCost: number; hasBlank: boolean } {
  const found = { count: 0, depthCost: 0, hasBlank: false }
  function visit(value: unknown, depth: number): void {
    found.count++
    found.depthCost += Math.max(depth - FREE_DEPTH, 0)
    found.hasBlank ||= value === ''
    if (Array.isArray(value) || isPlainObject(value))
      for (const member of Object.values(value)) visit(member, depth + 1)
  }
  visit(whole, 0)
  return found
}

/** The function may change what it is given, and will run again. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  if (!isPlainObject(value)) return value
  const copy = Object.create(Object.getPrototypeOf(value))
  for (const [key, member] of Object.entries(value)) copy[key] = copyOf(member)
  return copy
}
