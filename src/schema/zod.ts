// Validates values against Standard Schemas, with a workaround for zod. zod's `~standard.validate`
// first runs a schema synchronously, and starts again asynchronously if it meets a promise. So an
// async refinement runs twice, and if the first run rejects, the unhandled rejection ends the
// process.
import { then } from '../values/then.js'
import type { Result, Schema } from './standard.js'

interface Zod extends Schema {
  safeParseAsync(value: unknown): Promise<{ data?: unknown; error?: Result }>
  /** zod 4's internals. zod 3 has no such property. */
  _zod?: { def: object; run(payload: object, context: object): Result | Promise<Result> }
}

export type Validate = (value: unknown) => Result | Promise<Result>

/**
 * Returns the function that validates a value against a schema of any library. Normally, a zod
 * schema that might be async is always run asynchronously. With `mustBeSync`, the function for a
 * zod 4 schema returns a promise only if a refinement or transform really returns one.
 */
export function validatorOf(schema: Schema, mustBeSync: boolean): Validate {
  const standard = schema['~standard']
  const validate = asyncSafeValidateOf(schema, mustBeSync) ?? ((value) => standard.validate(value))
  return (value) => {
    const result: Result | PromiseLike<Result> = validate(value)
    return 'then' in result ? Promise.resolve(result) : result
  }
}

/**
 * Returns a replacement for `~standard.validate` that runs async refinements only once. Returns
 * `undefined` if none is needed, because the schema isn't zod's or can't be async. Also returns
 * `undefined` if `mustBeSync` is set and the schema is from zod 3, which lacks the API that
 * `runZod` uses.
 */
function asyncSafeValidateOf(schema: Schema, mustBeSync: boolean): Validate | undefined {
  const zod = schema as Zod
  if (schema['~standard'].vendor !== 'zod' || !zod.safeParseAsync) return undefined
  if (zod._zod && !runsUsersCode(zod, new Set())) return undefined
  if (!mustBeSync) {
    return (value) =>
      zod.safeParseAsync(value).then(({ data, error }) => ({ value: data, issues: error?.issues }))
  }
  return zod._zod && ((value) => runZod(zod, value))
}

/**
 * Runs a zod 4 schema through its internal API, which returns a promise only if a refinement or
 * transform does. The issues are raw, and have no messages.
 */
export function runZod(schema: Schema, value: unknown): Result | Promise<Result> {
  const result = (schema as Zod)._zod!.run({ value, issues: [] }, { async: true })
  return result instanceof Promise || result.issues!.length > 0 ? result : { value: result.value }
}

/** The outcome of a trial run of a `z.preprocess(fn, schema)` on one value. */
export interface Trial {
  /** The value that the preprocess function returned. */
  readonly given?: unknown
  readonly output?: unknown
  readonly issues: readonly { code: string; path?: PropertyKey[] }[]
  readonly hasThrown?: boolean
}

/**
 * How much of `schema` a trial run of `z.preprocess(fn, schema)` applies: none of it (`nothing`),
 * only its type checks (`types`), or also constraints such as `.max()` and `.refine()` (`all`).
 */
export type TrialLevel = 'nothing' | 'types' | 'all'

const THROWN: Trial = { issues: [{ code: 'invalid_type' }], hasThrown: true }

/**
 * Runs the function of a `z.preprocess`, and then as much of its inner schema as `level` asks for.
 * Never throws or rejects: an error is reported as `hasThrown`.
 */
export function tryPreprocess(
  schema: Schema,
  value: unknown,
  level: TrialLevel,
): Trial | Promise<Trial> {
  const { in: first, out: second } = (schema as Zod)._zod!.def as Record<'in' | 'out', Zod>
  const run = (part: Zod, input: unknown): Result | Promise<Result> =>
    part._zod!.run({ value: input, issues: [] }, { async: true, skipChecks: level !== 'all' })
  try {
    const trial = then(run(first, value), (given) =>
      then(
        level === 'nothing' || given.issues!.length > 0 ? given : run(second, given.value),
        (result) => ({
          given: given.value,
          output: result.value,
          issues: result.issues as unknown as Trial['issues'],
        }),
      ),
    )
    return trial instanceof Promise ? trial.catch(() => THROWN) : trial
  } catch {
    return THROWN
  }
}

/**
 * The properties of a schema's `_zod.def` that hold functions whose results zod never awaits. Such
 * a function can't make the schema async.
 */
const NEVER_AWAITED = new Set(['error', 'when', 'tx', 'catchValue'])
/**
 * The most objects that `runsUsersCode` visits before it assumes that a schema may be async. A
 * limit is needed because a getter in a `z.object` may create new schemas without end.
 */
const MAX_PARTS = 2000

/**
 * Whether a zod 4 schema may be async: it contains a `z.promise`, or a user's function such as a
 * refinement or a transform.
 */
function runsUsersCode(part: unknown, seen: Set<unknown>): boolean {
  if (typeof part !== 'object' || part === null || seen.has(part)) return false
  if (seen.add(part).size > MAX_PARTS) return true
  const def = (part as Zod)._zod?.def as Record<string, unknown> | undefined
  if (def === undefined) return Object.values(part).some((child) => runsUsersCode(child, seen))
  if (def.check === 'custom' || def.type === 'promise') return true
  // Skip `defaultValue`: it is a getter, which would call the user's default function.
  return Object.keys(def).some((key) => {
    if (key === 'defaultValue' || NEVER_AWAITED.has(key)) return false
    return typeof def[key] === 'function' || runsUsersCode(def[key], seen)
  })
}
