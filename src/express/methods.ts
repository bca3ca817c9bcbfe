// Express keeps `get`, `use` and its other router methods on a prototype, where subclasses and
// tools override them. Copperhead's methods are closures on each router. So that overriding still
// works, each call goes to the prototype's method, which by default calls the router's closure.
import { ALL, type Settings, type Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { splitPath } from '../router/arguments.js'
import { VERBS } from '../router/verbs.js'
import { warnOfIgnored } from './watch.js'

export type RouterFunction = Callback & Record<string, Callback>

const OWN = Symbol('own methods')
const VERB_NAMES = [...VERBS, ALL].map((method) => method.toLowerCase())

export const SHARED_METHODS: Record<string, Callback> = Object.fromEntries(
  [...VERB_NAMES, 'use', 'route', 'param', 'handle'].map((name) => [
    name,
    function (this: { [OWN]: RouterFunction }, ...args: unknown[]) {
      return this[OWN][name]!(...args)
    },
  ]),
)

/**
 * Makes the router's `get`, `use` and other Express methods call the versions on its prototype.
 * Returns a function to call for each new route or `use` call. That function warns if a
 * `router.with(…)` group has added a route while a method such as `router.get` is overridden,
 * because a group's methods bypass the override.
 */
export function callThroughPrototype(
  router: RouterFunction,
  settings: Settings,
): (slot: Slot) => void {
  const own: Record<string, Callback> = {}
  const first: Record<string, Callback> = {}
  let depth = 0

  function inherited(name: string): Callback {
    const method = Object.getPrototypeOf(router)?.[name]
    // `router.bind` adds a route for the HTTP method BIND. Don't mistake `Function.prototype.bind`,
    // which every function inherits, for an override of it.
    return method && method !== Function.prototype.bind ? method : SHARED_METHODS[name]!
  }

  function isReplaced(name: string): boolean {
    return router[name] !== first[name] || inherited(name) !== SHARED_METHODS[name]
  }

  function register(name: string, add: Callback, args: unknown[]): unknown {
    depth++
    try {
      if (!VERB_NAMES.includes(name) || !isReplaced('route')) return add(...args)
      // In Express, `get`, `post` and the rest call `route`, so a tool that overrides only `route`
      // expects to see every route.
      const [path, rest] = splitPath(args, settings, false)
      ;(router.route!(path) as RouterFunction)[name]!(...rest)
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

/**
 * Makes `router.route` ignore an assignment of anything but a function. connect treats any function
 * with a `handle` method as a sub-app, and assigns the mount path to its `route` property, which
 * would overwrite the router's method.
 */
function routeProperty(route: Callback): PropertyDescriptor {
  return {
    get: () => route,
    set(value) {
      if (typeof value === 'function') route = value
    },
  }
}
