import { createServer } from 'node:http'
import type { Server } from 'node:net'
import { listRoutes } from '../dispatch/listing.js'
import { ALL, tables, type RouteSlot, type RouteTable } from '../dispatch/table.js'
import { tablesIn } from '../dispatch/walk.js'
import type { Callback } from '../http/message.js'
import type { Parser } from '../input/parsers.js'
import { checkFunction, quote } from '../messages/mistakes.js'
import { readParserTypes } from '../options/consumes.js'
import type { Declaration } from '../options/option.js'
import { readConcreteOffer } from '../options/type.js'
import type { Serializer } from '../respond/context.js'
import { attach } from '../server/attach.js'
import {
  checkNotEmpty,
  NO_PRESET,
  readDeclarations,
  readMethod,
  readPath,
  readPreset,
  splitPath,
  type Preset,
} from './arguments.js'
import { markRouter } from './other-version.js'
import type { Registry } from './registry.js'
import { VERBS } from './verbs.js'

/**
 * Adds the methods that every router has (`get`, `use`, `listen`…) to `router`, which is the
 * `(req, res, next)` function that handles its requests.
 */
export function assemble(router: Callback, registry: Registry): Callback & { route: Callback } {
  const { table } = registry
  const { settings } = table
  tables.set(router, table)

  /** Adds `get` and the other verbs, `route` and `with` to a router or a `router.with(…)` group. */
  function withRouting<Target extends object>(
    target: Target,
    preset: Preset,
  ): Target & { route: Callback } {
    function readRoutes(method: string, path: unknown, args: unknown[]): Declaration[] {
      if (!settings.dialect.needsHandler && args.flat(Infinity).length === 0) return []
      const name = `${method} ${quote(path)}`
      checkNotEmpty(args, name, settings)
      return readDeclarations(
        args,
        { name, method, isMount: false, groupOptions: preset.options },
        preset,
      )
    }

    function addRoutes(method: string, args: unknown[]): unknown {
      const [path, rest] = splitPath(args, settings, false)
      for (const declaration of readRoutes(method, path, rest)) {
        const slot = registry.addRoute(path, method, declaration)
        settings.dialect.onRouteAdded?.(slot, addToChain)
      }
      return target
    }

    function startChain(path: unknown): unknown {
      const slot = registry.addSlot(readPath(path, settings, false))
      return withVerbs(slot.route, (method, args) => addToChain(slot, method, args))
    }

    function addToChain(slot: RouteSlot, method: string, args: unknown[]): unknown {
      for (const declaration of readRoutes(method, slot.route.path, args)) {
        registry.addToChain(slot, method, declaration)
      }
      return slot.route
    }

    return Object.assign(withVerbs(target, addRoutes), {
      route: (first: unknown, ...rest: unknown[]): unknown =>
        rest.length === 0 ? startChain(first) : addRoutes(readMethod(first), rest),
      with: (...args: unknown[]): unknown => withRouting({}, readPreset(args, preset)),
    })
  }

  const methods = {
    use(...args: unknown[]): unknown {
      const [path, rest] = splitPath(args, settings, true)
      const name = `use(${quote(path)})`
      checkNotEmpty(rest, name, settings)
      for (const declaration of readDeclarations(rest, {
        name,
        method: ALL,
        isMount: true,
        groupOptions: {},
      })) {
        registry.addMount(path, declaration)
      }
      return router
    },

    param(names: unknown, callback: Callback): unknown {
      checkFunction(callback, "router.param('id', (req, res, next, id) => next())")
      for (const name of [names].flat()) {
        if (typeof name !== 'string' || !/^[^:]/.test(name)) {
          throw new TypeError(`${quote(name)} is not a parameter's name. For '/:id', write 'id'.`)
        }
        table.paramCallbacks.set(name, [...(table.paramCallbacks.get(name) ?? []), callback])
      }
      return router
    },

    serializer(types: unknown, serializer: Serializer): unknown {
      checkFunction(serializer, "router.serializer('text/markdown', (value, req) => body)")
      for (const { id } of readConcreteOffer(types).types) table.serializers.set(id, serializer)
      return router
    },

    parser(types: unknown, parser: Parser): unknown {
      checkFunction(parser, "router.parser('text/csv', (body, req) => value)")
      for (const { id } of readParserTypes(types)) table.parsers.set(id, parser)
      return router
    },

    routes: () => listRoutes(table),

    attach<Host extends Server>(server: Host): Host {
      // Test for `listen` rather than use `instanceof`, because on Bun an HTTP server is not a
      // `net.Server`.
      if (typeof server !== 'object' || typeof server?.listen !== 'function') {
        throw new TypeError(
          'attach takes a server, not an app. Write router.attach(app.listen(3000)).',
        )
      }
      attach(server, (verb) => hasRoutesFor(table, verb))
      return server
    },

    listen: (...args: Parameters<Server['listen']>): Server =>
      methods.attach(createServer(router)).listen(...args),
  }
  markRouter(methods)
  return Object.assign(withRouting(router, NO_PRESET), methods)
}

/**
 * Whether a router, or one mounted in it, has a route for exactly this HTTP method. A route added
 * with `router.all` doesn't count.
 */
function hasRoutesFor(table: RouteTable, method: string): boolean {
  return method !== ALL && [...tablesIn(table)].some(({ methods }) => methods.has(method))
}

/**
 * Adds `all` and a function for each HTTP method, such as `get`, to `target`. Each of these
 * functions calls `add`, and passes its own `this` as `receiver`.
 */
export function withVerbs<Target extends object>(
  target: Target,
  add: (method: string, args: unknown[], receiver: object) => unknown,
): Target {
  const functions = [...VERBS, ALL].map((method) => [
    method.toLowerCase(),
    function (this: object, ...args: unknown[]) {
      return add(method, args, this)
    },
  ])
  return Object.assign(target, Object.fromEntries(functions))
}
