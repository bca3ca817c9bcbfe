// Express keeps its methods on a prototype, where subclasses and tools replace them. Ours belong to
// each router, so they go through a prototype too, whose methods lead back.
import { ALL, type Settings } from '../../dispatch/table.js'
import type { Callback } from '../../http/message.js'
import { splitPath } from '../arguments.js'
import { VERBS } from '../verbs.js'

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

/** Makes each of a router's methods that Express has too call that of its prototype. */
export function callThroughPrototype(router: Members, settings: Settings): void {
  const inherited = (name: string): Callback => {
    const method = Object.getPrototypeOf(router)?.[name]
    // Every function has a `bind`, and that is no verb.
    return method && method !== Function.prototype.bind ? method : SHARED_METHODS[name]!
  }
  const own: Record<string, Callback> = {}
  Object.defineProperty(router, OWN, { value: own })
  for (const name of Object.keys(SHARED_METHODS)) {
    own[name] = router[name]!
    router[name] = (...args: unknown[]) => Reflect.apply(inherited(name), router, args)
  }

  const firstRoute = router.route!
  let route = firstRoute
  Object.defineProperty(router, 'route', {
    get: () => route,
    // connect takes whatever has a `handle` for an app, and writes its mount path here.
    set(value) {
      if (typeof value === 'function') route = value
    },
  })

  // In Express each verb calls `route`, so a tool that replaces only that sees every route.
  for (const verb of VERB_NAMES) {
    const add = own[verb]!
    own[verb] = (...args: unknown[]) => {
      if (router.route === firstRoute && inherited('route') === SHARED_METHODS.route)
        return add(...args)
      const [path, rest] = splitPath(args, settings, false)
      ;(router.route!(path) as Members)[verb]!(...rest)
      return router
    }
  }
}
