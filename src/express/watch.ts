// Tools change an Express router through its plain objects. These see such a change being made.
import { OneTimeWarning } from '../messages/warning.js'

const MUTATORS = new Set<unknown>(['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse'])

/** The object, with `onChange` called after a member is assigned, defined or deleted. */
export function watch<Target extends object>(
  target: Target,
  onChange: (key: PropertyKey) => void,
): Target {
  function changed<Result>(key: PropertyKey, result: Result): Result {
    onChange(key)
    return result
  }
  return new Proxy(target, {
    defineProperty: (_, key, member) => changed(key, Reflect.defineProperty(target, key, member)),
    deleteProperty: (_, key) => changed(key, Reflect.deleteProperty(target, key)),
    get(_, key, receiver) {
      const member = Reflect.get(target, key, receiver)
      if (!Array.isArray(target) || !MUTATORS.has(key)) return member
      // As one change, since it may move every item.
      return (...args: unknown[]) => {
        const result = Reflect.apply(member as () => unknown, target, args)
        return changed(key, result === target ? receiver : result)
      }
    },
  })
}

/** Defines a member that Express would act on if it were replaced, and that we can only warn of. */
export function defineUnheeded(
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
