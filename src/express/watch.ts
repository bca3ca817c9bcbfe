// Tools patch an Express router by mutating its plain objects, such as `router.stack`. These
// helpers detect such changes.
import { OneTimeWarning } from '../messages/warning.js'

const MUTATORS = new Set<unknown>(['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse'])

/**
 * Returns a proxy of `target` that calls `onChange` after a property is set, defined or deleted.
 */
export function watchChanges<Target extends object>(
  target: Target,
  onChange: (key: PropertyKey) => void,
): Target {
  function changed<Result>(key: PropertyKey, result: Result): Result {
    onChange(key)
    return result
  }
  return new Proxy(target, {
    defineProperty: (_, key, property) =>
      changed(key, Reflect.defineProperty(target, key, property)),
    deleteProperty: (_, key) => changed(key, Reflect.deleteProperty(target, key)),
    get(_, key, receiver) {
      const property = Reflect.get(target, key, receiver)
      if (!Array.isArray(target) || !MUTATORS.has(key)) return property
      // Report a call such as `splice` as one change, rather than one for each item that it moves.
      return (...args: unknown[]) => {
        const result = Reflect.apply(property as () => unknown, target, args)
        return changed(key, result === target ? receiver : result)
      }
    },
  })
}

/**
 * Defines a property that affects routing in Express, but that Copperhead's router ignores.
 * Assigning to it stores the value and calls `warn`.
 */
export function defineIgnoredProperty(
  target: object,
  key: string,
  get: () => unknown,
  warn: () => void,
): void {
  Object.defineProperty(target, key, {
    configurable: true,
    get,
    set(value) {
      warn()
      get = () => value
      Object.defineProperty(target, key, { get })
    },
  })
}

const ignoredChangeWarning = new OneTimeWarning('COPPERHEAD_IGNORED_CHANGE')

/** Warns once for each message, since a tool may make the same change again for every request. */
export function warnOfIgnored(change: string, fix: string): void {
  ignoredChangeWarning.give(`${change} has no effect on a Copperhead router. ${fix}`)
}
