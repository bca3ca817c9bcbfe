// A schema must see a model as its `toJSON` shows it. Otherwise `returns` would send a field that
// `toJSON` masks, and a loose schema would send the model's insides. Nothing is changed in place,
// and only what leads to a model is copied.
import { MAX_DEPTH } from '../../formats/plain.js'

type Members = Record<string, unknown>

interface Walk {
  /** Members that the schema doesn't name may lead in circles. */
  readonly seen: Map<object, unknown>
  readonly keepsScalars: boolean
}

/**
 * A value with each model in it replaced by what its `toJSON` gives. An object that stands for one
 * text or number, as a `Date` or a database's id does, stays: the schema may ask for it as it is.
 */
export function applyToJson(value: unknown): unknown {
  return isWalked(value) ? apply(value, '', { seen: new Map(), keepsScalars: true }, 0) : value
}

/** Replaces those that stayed too, at or below the paths that a schema has refused. */
export function applyToJsonAt(value: unknown, paths: string[][]): unknown {
  if (!isWalked(value)) return value
  const below = new Map<string, string[][]>()
  for (const [name, ...rest] of paths) {
    if (name === undefined) return apply(value, '', { seen: new Map(), keepsScalars: false }, 0)
    if (!below.has(name)) below.set(name, [])
    below.get(name)!.push(rest)
  }
  return withMembers(value, below.keys(), (member, name) => applyToJsonAt(member, below.get(name)!))
}

function apply(value: Members, key: string, walk: Walk, depth: number): unknown {
  const { seen, keepsScalars } = walk
  if (keepsScalars && value instanceof Date) return value
  if (seen.has(value) || depth > MAX_DEPTH) return seen.get(value) ?? value
  const given: unknown = typeof value.toJSON === 'function' ? value.toJSON(key) : value
  if (!isWalked(given)) return keepsScalars && given != null ? value : given

  const names = Object.keys(given).filter((name) => isWalked(given[name]))
  if (names.length === 0) return given
  seen.set(value, given)
  const result = withMembers(given, names, (member, name) => apply(member, name, walk, depth + 1))
  if (result !== given) seen.set(value, result)
  return result
}

/** The object, or a copy if any of these members is replaced. */
function withMembers(
  object: Members,
  names: Iterable<string>,
  replace: (member: Members, name: string) => unknown,
): Members {
  let result = object
  for (const name of names) {
    const member = object[name]
    if (!isWalked(member)) continue
    const replaced = replace(member, name)
    if (replaced === member) continue
    if (result === object) result = copyOf(object)
    // Not by assignment, which would call a class's setter.
    Object.defineProperty(result, name, {
      value: replaced,
      enumerable: true,
      writable: true,
      configurable: true,
    })
  }
  return result
}

function isWalked(value: unknown): value is Members {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)
}

function copyOf(value: Members): Members {
  if (Array.isArray(value)) return [...value] as unknown as Members
  return Object.setPrototypeOf({ ...value }, Object.getPrototypeOf(value))
}
