// What sort of value a schema takes, even one that gives no JSON Schema.
import { alternativesOf, jsonSchemaOf, type JsonSchema } from './json-schema.js'
import type { Result, Schema } from './standard.js'
import { runZod, validatorOf } from './zod.js'

/** For a schema with no JSON Schema: whether it takes only fields or a list. */
export function takesOnlyMembers(schema: Schema): boolean {
  return isOfType(schema, /object|record|array|tuple/i)
}

/** Whether a schema takes lists, and besides those at most `null`. */
export function takesOnlyLists(schema: Schema): boolean {
  const root = jsonSchemaOf(schema, 'input')
  if (!root) return isOfType(schema, /array/i)
  return alternativesOf(root, root).every(({ type }) =>
    [type].flat().every((name) => name === 'array' || name === 'null'),
  )
}

/** What a schema makes of a value, unless that would have to be waited for. To throw is to refuse. */
export function resultNow(schema: Schema, value: unknown): Result | undefined {
  try {
    const result = '_zod' in schema ? runZod(schema, value) : validatorOf(schema, false)(value)
    if (!(result instanceof Promise)) return result
    result.catch(() => {})
    return undefined
  } catch (error) {
    return { issues: [{ message: String(error) }] }
  }
}

/** Whether a value may be missing altogether. No JSON Schema says, so this asks the schema. */
export function takesUndefined(schema: Schema): boolean {
  const result = resultNow(schema, undefined)
  return result ? !result.issues : isOptional(schema)
}

/** For a check that can't be waited for. */
function isOptional(schema: JsonSchema): boolean {
  const def = schema._zod?.def ?? schema._def ?? schema
  if (/optional|default|prefault|nullish/i.test(String(def.typeName ?? def.type)))
    return def.type !== 'nonoptional'
  const inner = def.innerType ?? def.in ?? def.schema
  return inner !== undefined && def.effect?.type !== 'preprocess' && isOptional(inner)
}

/** By the workings of zod 3, zod/mini, bare valibot and yup. */
function isOfType(schema: JsonSchema, type: RegExp): boolean {
  const def = schema._zod?.def ?? schema._def ?? schema
  if (def.effect?.type === 'preprocess' || def.transforms?.length > 0) return false
  if (type.test(String(def.typeName ?? def.type))) return true
  const inner = def.innerType ?? def.wrapped ?? def.in ?? def.schema
  const parts = def.left ? [def.left, def.right] : (def.options ?? [inner])
  return Array.isArray(parts) && parts.every((part) => part && isOfType(part, type))
}
