import { RouteTable, type Next, type RoutedReq, type Settings } from '../dispatch/table.js'
import type { Callback, Res } from '../http/message.js'
import { assemble } from '../router/assemble.js'
import { listenerOf } from '../router/listener.js'
import { Registry, type Observer } from '../router/registry.js'
import { readSettings } from '../router/settings.js'
import type { RouterOptions } from '../router/types/options.js'
import { EXPRESS } from './dialect.js'
import type { StackStyle } from './layers.js'
import { listRoutes, matcherOf } from './listing.js'
import { callThroughPrototype, SHARED_METHODS, type Members } from './methods.js'
import { Stack } from './stack.js'
import { defineUnheeded, warnOfIgnored, watch } from './watch.js'

/** What the routers of the two versions are made with, besides their dialects. */
export interface Version extends StackStyle {
  readonly prototype: object
  readonly wrapParam?: (param: Callback) => Callback
}

/** A function, not a class, because Express's may be called with or without `new`. */
export function Router(options?: RouterOptions): unknown {
  const { prototype } = new.target ?? Router
  return makeRouter(readSettings(options || {}, EXPRESS), {
    prototype,
    matcherOf,
    routeName: 'handle',
    describesMatch: true,
  })
}

Object.setPrototypeOf(Object.assign(Router.prototype, SHARED_METHODS), Function.prototype)

/** A router with the members of Express's that apps and tools rely on. */
export function makeRouter(settings: Settings, version: Version): Members {
  const table = new RouteTable(settings)
  const stack = new Stack(table, version)
  const listener = listenerOf(table)

  const observer: Observer = {
    onSlot(slot) {
      warnIfBypassed(slot)
      stack.onSlot(slot)
    },
    onLayer: (layer) => stack.onLayer(layer),
  }

  // Through `handle`, which tools replace.
  function router(req: RoutedReq, res: Res, next?: Next): void {
    members.handle!(req, res, next)
  }
  const members = Object.assign(assemble(router, new Registry(table, observer)), {
    handle(req: RoutedReq, res: Res, next?: Next): void {
      stack.checkOn(router)
      listener(req, res, next)
    },
    listRoutes: () => listRoutes(stack.layers),
  }) as unknown as Members
  if (version.wrapParam) members.param = version.wrapParam(members.param!)
  const warnIfBypassed = callThroughPrototype(members, settings)
  stack.defineOn(router)
  addUnheeded(router, table)
  // Tools know a mounted router by its name, which a bundler may have changed.
  Object.defineProperty(router, 'name', { value: 'router' })
  return Object.setPrototypeOf(router, version.prototype)
}

/** Express keeps these on the router, and reads them again later. */
function addUnheeded(router: object, { settings, paramCallbacks }: RouteTable): void {
  const warnOf = (name: string, fix: string) => (): void =>
    warnOfIgnored(`A change to router.${name}`, fix)
  for (const name of ['caseSensitive', 'strict', 'mergeParams'] as const) {
    defineUnheeded(
      router,
      name,
      () => settings[name],
      warnOf(name, `Write Router({ ${name}: true }).`),
    )
  }
  const useParam = 'Call router.param(name, callback).'
  const warn = warnOf('params', useParam)
  defineUnheeded(router, 'params', () => watch(Object.fromEntries(paramCallbacks), warn), warn)
  defineUnheeded(router, 'process_params', () => undefined, warnOf('process_params', useParam))
}
