import { EXPRESS } from '../../dispatch/return-policy.js'
import { RouteTable, type Next, type RoutedReq } from '../../dispatch/table.js'
import type { Res } from '../../http/message.js'
import { assemble } from '../assemble.js'
import { listenerOf } from '../listener.js'
import { readSettings } from '../options.js'
import { Registry } from '../registry.js'
import type { RouterOptions } from '../types/options.js'
import { listRoutes, stackOf, withStack } from './stack.js'

/** A function, not a class, because Express's may be called with or without `new`. */
export function Router(options?: RouterOptions): unknown {
  const table = new RouteTable(readSettings(options || {}, EXPRESS))
  const registry = new Registry(table, withStack)

  // Through `handle`, which tools replace.
  function router(req: RoutedReq, res: Res, next?: Next): void {
    members.handle(req, res, next)
  }
  const members = Object.assign(assemble(router, registry), {
    handle: listenerOf(table),
    listRoutes: () => listRoutes(registry),
  })
  const { route } = members
  return Object.defineProperties(Object.setPrototypeOf(router, (new.target ?? Router).prototype), {
    // Tools know a mounted router by its name, which a bundler may have changed.
    name: { value: 'router' },
    stack: { get: () => stackOf(registry), configurable: true },
    route: routeProperty(route),
  })
}

Object.setPrototypeOf(Router.prototype, Function.prototype)

/** connect takes whatever has a `handle` for an app, and writes its mount path to `route`. */
function routeProperty(route: unknown): PropertyDescriptor {
  return {
    get: () => route,
    set: (value) => void (typeof value === 'function' && (route = value)),
  }
}
