// The `Router` of `copperhead/express`, and `makeRouter`, which `copperhead/express4` also uses.
import { RouteTable, type Next, type RoutedReq, type Settings } from '../dispatch/table.js'
import type { Callback, Res } from '../http/message.js'
import { assemble } from '../router/assemble.js'
import { listenerOf } from '../router/listener.js'
import { Registry, type Observer } from '../router/registry.js'
import { readSettings } from '../router/settings.js'
import type { RouterOptions } from '../router/types/options.js'
import { EXPRESS } from './dialect.js'
import type { StackStyle } from './layers.js'
import { express5MatcherOf, listStack } from './listing.js'
import { callThroughPrototype, SHARED_METHODS, type RouterFunction } from './methods.js'
import { Stack } from './stack.js'
import { defineIgnoredProperty, warnOfIgnored, watchChanges } from './watch.js'

/**
 * How the Express 4 and Express 5 router objects differ. Differences in how they register routes
 * and handle requests are in `Dialect` instead.
 */
export interface ExpressVersion extends StackStyle {
  readonly prototype: object
  readonly wrapParam?: (param: Callback) => Callback
}

/** A function, not a class, because `express.Router` may be called with or without `new`. */
export function Router(options?: RouterOptions): unknown {
  const { prototype } = new.target ?? Router
  return makeRouter(readSettings(options || {}, EXPRESS), {
    prototype,
    matcherOf: express5MatcherOf,
    routeName: 'handle',
    describesMatch: true,
  })
}

Object.setPrototypeOf(Object.assign(Router.prototype, SHARED_METHODS), Function.prototype)

/**
 * Makes a router with the properties and methods of `express.Router` that apps and tools rely on.
 */
export function makeRouter(settings: Settings, version: ExpressVersion): RouterFunction {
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

  // Look up `router.handle` again for every request, because tools replace that method.
  function router(req: RoutedReq, res: Res, next?: Next): void {
    expressRouter.handle!(req, res, next)
  }
  const expressRouter = Object.assign(assemble(router, new Registry(table, observer)), {
    handle(req: RoutedReq, res: Res, next?: Next): void {
      stack.adoptIfRedefined(router)
      listener(req, res, next)
    },
    listRoutes: () => listStack(stack.layers),
  }) as unknown as RouterFunction
  if (version.wrapParam) expressRouter.param = version.wrapParam(expressRouter.param!)
  const warnIfBypassed = callThroughPrototype(expressRouter, settings)
  stack.defineOn(router)
  addIgnoredProperties(router, table)
  // Tools recognize a mounted router by the function name `router`. Set that name explicitly,
  // because a bundler may have renamed the function.
  Object.defineProperty(router, 'name', { value: 'router' })
  return Object.setPrototypeOf(router, version.prototype)
}

/**
 * Defines the properties, such as `strict`, that Express lets an app change after creating a
 * router. On this router they can be read, but changing one only causes a warning.
 */
function addIgnoredProperties(router: object, { settings, paramCallbacks }: RouteTable): void {
  const warnOf = (name: string, fix: string) => (): void =>
    warnOfIgnored(`A change to router.${name}`, fix)
  for (const name of ['caseSensitive', 'strict', 'mergeParams'] as const) {
    defineIgnoredProperty(
      router,
      name,
      () => settings[name],
      warnOf(name, `Write Router({ ${name}: true }).`),
    )
  }
  const useParam = 'Call router.param(name, callback).'
  const warn = warnOf('params', useParam)
  defineIgnoredProperty(
    router,
    'params',
    () => watchChanges(Object.fromEntries(paramCallbacks), warn),
    warn,
  )
  defineIgnoredProperty(
    router,
    'process_params',
    () => undefined,
    warnOf('process_params', useParam),
  )
}
