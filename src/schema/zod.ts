// zod's standard `validate` first tries a schema synchronously. That runs an async refinement
// twice, and if it rejects, nobody is listening and the process ends.
import { then } from '../values/then.js'
import type { Result, Schema } from './standard.js'

interface Zod extends Schema {
  safeParseAsync(value: unknown): Promise<{ data?: unknown; error?: Result }>
  /** Version 4's workings. */
  _zod?: { def: object; run(payload: object, context: object): Result | Promise<Result> }
}

export type Validate = (value: unknown) => Result | Promise<Result>

/** The way to run a schema of any library. */
export function validatorOf(schema: Schema, mustBeSync: boolean): Validate {
  const standard = schema['~standard']
  const validate = soundValidateOf(schema, mustBeSync) ?? ((value) => standard.validate(value))
  return (value) => {
    const result: Result | PromiseLike<Result> = validate(value)
    return 'then' in result ? Promise.resolve(result) : result
  }
}

/** A sound way to run a zod schema that may be async. Any other schema needs none. */
function soundValidateOf(schema: Schema, mustBeSync: boolean): Validate | undefined {
  const zod = schema as Zod
  if (schema['~standard'].vendor !== 'zod' || !zod.safeParseAsync) return undefined
  if (zod._zod && !runsUsersCode(zod, new Set())) return undefined
  if (!mustBeSync) {
    return (value) =>
      zod.safeParseAsync(value).then(({ data, error }) => ({ value: data, issues: error?.issues }))
  }
  return zod._zod && ((value) => runZod(zod, value))
}

/** For zod 4. It gives a promise only if a refinement does, and its issues have no messages. */
export function runZod(schema: Schema, value: unknown): Result | Promise<Result> {
  const result = (schema as Zod)._zod!.run({ value, issues: [] }, { async: true })
  return result instanceof Promise || result.issues!.length > 0 ? result : { value: result.value }
}

/** What a `z.preprocess` makes of a value. */
export interface Trial {
  /** What its function gave. */
  readonly given?: unknown
  readonly output?: unknown
  readonly issues: readonly { code: string; path?: PropertyKey[] }[]
  readonly hasThrown?: boolean
}

/** How much of a `z.preprocess`'s schema to run after its function. */
export type Checks = 'nothing' | 'types' | 'all'

const THROWN: Trial = { issues: [{ code: 'invalid_type' }], hasThrown: true }

/**
 * Runs a `z.preprocess`: its function, and then as much of its check as is asked for. It never throws
 * or rejects.
 */
export function tryPreprocess(
  schema: Schema,
  value: unknown,
  checks: Checks,
): Trial | Promise<Trial> {
  const { in: first, out: second } = (schema as Zod)._zod!.def as Record<'in' | 'out', Zod>
  const run = (part: Zod, input: unknown): Result | Promise<Result> =>
    part._zod!.run({ value: input, issues: [] }, { async: true, skipChecks: checks !== 'all' })
  try {
    const trial = then(run(first, value), (given) =>
      then(
        checks === 'nothing' || given.issues!.length > 0 ? given : run(second, given.value),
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

/** The functions of a definition whose results zod never awaits. */
const NEVER_AWAITED = new Set(['error', 'when', 'tx', 'catchValue'])
/** A shape's getter may make new schemas for ever. */
const MAX_PARTS = 2000

function runsUsersCode(part: unknown, seen: Set<unknown>): boolean {
  if (typeof part !== 'object' || part === null || seen.has(part)) return false
  if (seen.add(part).size > MAX_PARTS) return true
  const def = (part as Zod)._zod?.def as Record<string, unknown> | undefined
  if (def === undefined) return Object.values(part).some((member) => runsUsersCode(member, seen))
  if (def.check === 'custom' || def.type === 'promise') return true
  // To read a default would call the function that makes it.
  return Object.keys(def).some((key) => {
    if (key === 'defaultValue' || NEVER_AWAITED.has(key)) return false
    return typeof def[key] === 'function' || runsUsersCode(def[key], seen)
  })
}
