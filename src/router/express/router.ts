import { ALL, RouteTable, type Next, type RoutedReq, type Settings } from '../../dispatch/table.js'
import type { Callback, Res } from '../../http/message.js'
import { splitPath } from '../arguments.js'
import { assemble } from '../assemble.js'
import { EXPRESS } from '../dialects.js'
import { listenerOf } from '../listener.js'
import { readSettings } from '../options.js'
import { Registry } from '../registry.js'
import type { RouterOptions } from '../types/options.js'
import { VERBS } from '../verbs.js'
import { listRoutes, matcherOf } from './listing.js'
import { Stack, type StackStyle } from './stack.js'
import { defineUnheeded, warnOfIgnored, watch } from './watch.js'

export type Members = Callback & Record<string, Callback>

/** A function, not a class, because Express's may be called with or without `new`. */
export function Router(options?: RouterOptions): unknown {
  const style = { matcherOf, routeName: 'handle' }
  return makeRouter(readSettings(options || {}, EXPRESS), style, (new.target ?? Router).prototype)
}

Object.setPrototypeOf(Router.prototype, Function.prototype)

/** A router with the members of Express's that apps and tools rely on. */
export function makeRouter(settings: Settings, style: StackStyle, prototype: object): Members {
  const table = new RouteTable(settings)
  const stack = new Stack(table, style)

  // Through `handle`, which tools replace.
  function router(req: RoutedReq, res: Res, next?: Next): void {
    members.handle!(req, res, next)
  }
  const members = Object.assign(assemble(router, new Registry(table, stack)), {
    handle: listenerOf(table),
    listRoutes: () => listRoutes(stack.layers),
  }) as unknown as Members
  addRoutesThroughRoute(members, settings)
  addSettings(router, table)
  for (const name of Object.keys(prototype).filter((one) => Object.hasOwn(router, one))) {
    warnOfIgnored(`A shared ${name} on Router`, `Replace router.${name} on each router.`)
  }
  return Object.defineProperties(Object.setPrototypeOf(router, prototype), {
    // Tools know a mounted router by its name, which a bundler may have changed.
    name: { value: 'router' },
    stack: {
      get: () => stack.layers,
      set(layers) {
        stack.layers = layers
      },
      enumerable: true,
      configurable: true,
    },
  })
}

/** In Express each verb calls `route`, so a tool that replaces only that sees every route. */
function addRoutesThroughRoute(router: Members, settings: Settings): void {
  const ownRoute = router.route!
  let route = ownRoute
  Object.defineProperty(router, 'route', {
    get: () => route,
    // connect takes whatever has a `handle` for an app, and writes its mount path here.
    set(value) {
      if (typeof value === 'function') route = value
    },
  })
  for (const verb of [...VERBS, ALL].map((method) => method.toLowerCase())) {
    const add = router[verb]!
    router[verb] = (...args: unknown[]) => {
      if (router.route === ownRoute) return add(...args)
      const [path, rest] = splitPath(args, settings, false)
      ;(router.route!(path) as Members)[verb]!(...rest)
      return router
    }
  }
}

/** Express keeps these on the router, and reads them again later. */
function addSettings(router: object, { settings, paramCallbacks }: RouteTable): void {
  for (const name of ['caseSensitive', 'strict', 'mergeParams'] as const) {
    const warn = (): void =>
      warnOfIgnored(`Setting router.${name}`, `Write Router({ ${name}: true }).`)
    defineUnheeded(router, name, () => settings[name], warn)
  }
  const warn = (): void =>
    warnOfIgnored('A change to router.params', 'Call router.param(name, callback).')
  defineUnheeded(router, 'params', () => watch(Object.fromEntries(paramCallbacks), warn), warn)
}
