// Calls `toJSON` on the objects in a response value, such as ORM models, before the `returns`
// schema validates it. Otherwise the response could include a field that `toJSON` hides. If the
// schema keeps unknown keys, it could even include the model's internals. The original value is
// never mutated: the objects that contain a replaced value, at any depth, are copied, and no others
// are.
import { MAX_DEPTH } from '../../formats/plain.js'

type AnyObject = Record<string, unknown>

interface ToJsonState {
  /**
   * Maps each visited object to its result, so that a circular reference doesn't cause an endless
   * loop. Properties that the schema doesn't declare are visited too, and may hold such references.
   */
  readonly seen: Map<object, unknown>
  readonly keepsScalars: boolean
}

/**
 * Returns the value with each object that has `toJSON` replaced by that method's result. An object
 * whose `toJSON` returns a primitive, such as a `Date` or a database id, is kept, because the
 * schema may expect the instance.
 */
export function applyToJson(value: unknown): unknown {
  return isTraversable(value)
    ? applyDeep(value, '', { seen: new Map(), keepsScalars: true }, 0)
    : value
}

/**
 * Calls `toJSON` even on the objects that `applyToJson` keeps, so a `Date` becomes a string. It
 * does so only at or below `paths`, the lists of property keys that lead to the values that failed
 * validation.
 */
export function applyToJsonAt(value: unknown, paths: string[][]): unknown {
  if (!isTraversable(value)) return value
  const below = new Map<string, string[][]>()
  for (const [name, ...rest] of paths) {
    if (name === undefined) return applyDeep(value, '', { seen: new Map(), keepsScalars: false }, 0)
    if (!below.has(name)) below.set(name, [])
    below.get(name)!.push(rest)
  }
  return replaceProperties(value, below.keys(), (property, name) =>
    applyToJsonAt(property, below.get(name)!),
  )
}

function applyDeep(value: AnyObject, key: string, state: ToJsonState, depth: number): unknown {
  const { seen, keepsScalars } = state
  if (keepsScalars && value instanceof Date) return value
  if (seen.has(value) || depth > MAX_DEPTH) return seen.get(value) ?? value
  const given: unknown = typeof value.toJSON === 'function' ? value.toJSON(key) : value
  if (!isTraversable(given)) return keepsScalars && given != null ? value : given

  const names = Object.keys(given).filter((name) => isTraversable(given[name]))
  if (names.length === 0) return given
  seen.set(value, given)
  const result = replaceProperties(given, names, (property, name) =>
    applyDeep(property, name, state, depth + 1),
  )
  if (result !== given) seen.set(value, result)
  return result
}

/**
 * Passes each named property that holds an object through `replace`. Returns a copy of `object` if
 * any of them changed, and otherwise `object` itself.
 */
function replaceProperties(
  object: AnyObject,
  names: Iterable<string>,
  replace: (property: AnyObject, name: string) => unknown,
): AnyObject {
  let result = object
  for (const name of names) {
    const property = object[name]
    if (!isTraversable(property)) continue
    const replaced = replace(property, name)
    if (replaced === property) continue
    if (result === object) result = shallowClone(object)
    // Use `defineProperty`, because assignment would call a setter on the object's class.
    Object.defineProperty(result, name, {
      value: replaced,
      enumerable: true,
      writable: true,
      configurable: true,
    })
  }
  return result
}

function isTraversable(value: unknown): value is AnyObject {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)
}

function shallowClone(value: AnyObject): AnyObject {
  if (Array.isArray(value)) return [...value] as unknown as AnyObject
  return Object.setPrototypeOf({ ...value }, Object.getPrototypeOf(value))
}
