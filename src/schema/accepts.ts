// Finds out what kinds of value a Standard Schema (zod, valibot, …) accepts, even if its library
// can't convert it to JSON Schema.
import { alternativesOf, jsonSchemaOf, type JsonSchema } from './json-schema.js'
import type { Result, Schema } from './standard.js'
import { runZod, validatorOf } from './zod.js'

/**
 * Whether a schema accepts only objects or arrays. This reads the library's internals, so it is
 * meant for a schema that can't be converted to JSON Schema.
 */
export function acceptsOnlyObjectsOrArrays(schema: Schema): boolean {
  return isOfType(schema, /object|record|array|tuple/i)
}

/** Whether a schema accepts nothing but arrays, and perhaps `null`. */
export function acceptsOnlyArrays(schema: Schema): boolean {
  const root = jsonSchemaOf(schema, 'input')
  if (!root) return isOfType(schema, /array/i)
  return alternativesOf(root, root).every(({ type }) =>
    [type].flat().every((name) => name === 'array' || name === 'null'),
  )
}

/**
 * Validates a value synchronously. Returns `undefined` if the schema turns out to be async. An
 * error that the schema throws is returned as a validation issue.
 */
export function validateSync(schema: Schema, value: unknown): Result | undefined {
  try {
    const result = '_zod' in schema ? runZod(schema, value) : validatorOf(schema, false)(value)
    if (!(result instanceof Promise)) return result
    result.catch(() => {})
    return undefined
  } catch (error) {
    return { issues: [{ message: String(error) }] }
  }
}

/**
 * Whether a schema accepts `undefined`. JSON Schema can't express that, so this function validates
 * `undefined` and checks the result.
 */
export function acceptsUndefined(schema: Schema): boolean {
  const result = validateSync(schema, undefined)
  return result ? !result.issues : isOptional(schema)
}

/** Whether an async schema is optional, judged by its library's internal definition. */
function isOptional(schema: JsonSchema): boolean {
  const def = schema._zod?.def ?? schema._def ?? schema
  if (/optional|default|prefault|nullish/i.test(String(def.typeName ?? def.type)))
    return def.type !== 'nonoptional'
  const inner = def.innerType ?? def.in ?? def.schema
  return inner !== undefined && def.effect?.type !== 'preprocess' && isOptional(inner)
}

/**
 * Whether the library's name for a schema's type, such as `ZodArray`, matches `type`. Looks inside
 * wrappers such as `optional`, and inside unions and intersections. It reads the internals of the
 * schemas that offer no JSON Schema: those of zod 3, zod/mini and yup, and valibot schemas that
 * aren't wrapped in `toStandardJsonSchema`.
 */
function isOfType(schema: JsonSchema, type: RegExp): boolean {
  const def = schema._zod?.def ?? schema._def ?? schema
  if (def.effect?.type === 'preprocess' || def.transforms?.length > 0) return false
  if (type.test(String(def.typeName ?? def.type))) return true
  const inner = def.innerType ?? def.wrapped ?? def.in ?? def.schema
  const parts = def.left ? [def.left, def.right] : (def.options ?? [inner])
  return Array.isArray(parts) && parts.every((part) => part && isOfType(part, type))
}
