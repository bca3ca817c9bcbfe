// Express keeps its methods on a prototype, where subclasses and tools replace them. Ours belong to
// each router, so they go through a prototype too, whose methods lead back.
import { ALL, type Settings, type Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { splitPath } from '../router/arguments.js'
import { VERBS } from '../router/verbs.js'
import { warnOfIgnored } from './watch.js'

export type Members = Callback & Record<string, Callback>

const OWN = Symbol('own methods')
const VERB_NAMES = [...VERBS, ALL].map((method) => method.toLowerCase())

export const SHARED_METHODS: Record<string, Callback> = Object.fromEntries(
  [...VERB_NAMES, 'use', 'route', 'param', 'handle'].map((name) => [
    name,
    function (this: { [OWN]: Members }, ...args: unknown[]) {
      return this[OWN][name]!(...args)
    },
  ]),
)

/**
 * Makes each of a router's methods that Express has too call that of its prototype. The result is to be
 * told of each new slot, since a group adds its routes past any method that has been replaced.
 */
export function callThroughPrototype(router: Members, settings: Settings): (slot: Slot) => void {
  const own: Record<string, Callback> = {}
  const first: Record<string, Callback> = {}
  let depth = 0

  function inherited(name: string): Callback {
    const method = Object.getPrototypeOf(router)?.[name]
    // Every function has a `bind`, and that is no verb.
    return method && method !== Function.prototype.bind ? method : SHARED_METHODS[name]!
  }

  function isReplaced(name: string): boolean {
    return router[name] !== first[name] || inherited(name) !== SHARED_METHODS[name]
  }

  function register(name: string, add: Callback, args: unknown[]): unknown {
    depth++
    try {
      if (!VERB_NAMES.includes(name) || !isReplaced('route')) return add(...args)
      // In Express each verb calls `route`, so a tool that replaces only that sees every route.
      const [path, rest] = splitPath(args, settings, false)
      ;(router.route!(path) as Members)[name]!(...rest)
      return router
    } finally {
      depth--
    }
  }

  for (const name of Object.keys(SHARED_METHODS)) {
    const method = router[name]!
    own[name] = name === 'handle' ? method : (...args: unknown[]) => register(name, method, args)
    first[name] = router[name] = (...args: unknown[]) =>
      Reflect.apply(inherited(name), router, args)
  }
  Object.defineProperties(router, { [OWN]: { value: own }, route: routeProperty(router.route!) })

  return ({ paths }) => {
    const replaced = depth === 0 && ['route', ...VERB_NAMES].find(isReplaced)
    if (!replaced) return
    warnOfIgnored(
      `For a group's route ${paths.join(', ')}, replacing router.${replaced}`,
      'Give what it adds to router.with.',
    )
  }
}

/** connect takes whatever has a `handle` for an app, and writes its mount path to `route`. */
function routeProperty(route: Callback): PropertyDescriptor {
  return {
    get: () => route,
    set(value) {
      if (typeof value === 'function') route = value
    },
  }
}
