import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { Server } from 'node:net'
import { Dispatch } from '../dispatch/dispatch.js'
import { ALL, Table, tables, type Callback, type Next, type RoutedReq } from '../dispatch/table.js'
import type { Res, Serializer } from '../respond/exchange.js'
import { attach } from '../server/attach.js'
import { readDeclarations, readMethod, readPath, splitPath } from './arguments.js'
import { hasRoutesFor, listRoutes } from './listing.js'
import { readConcreteOffer } from './media.js'
import { checkFunction, quote } from './mistakes.js'
import { Registry } from './registry.js'
import { readSettings } from './settings.js'
import type { Router, RouterOptions } from './types.js'
import { VERBS } from './verbs.js'

/**
 * Makes a router that also sees the parameters of the one it is mounted in, under any name.
 *
 * @example app.use('/users/:user', createRouter({ mergeParams: true }))
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options: RouterOptions & { mergeParams: true },
): Router<Req, Res, Record<string, string>>
/**
 * Makes a new, independent router. Give it Express's types to have them in its handlers.
 *
 * @example createRouter<express.Request, express.Response>({ types: ['json', 'csv'] })
 */
export function createRouter<Req = IncomingMessage, Res = ServerResponse>(
  options?: RouterOptions,
): Router<Req, Res>
export function createRouter(options?: RouterOptions): unknown {
  const table = new Table(readSettings(options ?? {}))
  const registry = new Registry(table)

  // It must have no `handle`: connect would take it for an app, and overwrite its `route`.
  function router(req: RoutedReq, res: Res, next?: Next): void {
    new Dispatch(table, req, res, next).start()
  }
  tables.set(router, table)

  function addRoutes(method: string, args: unknown[]): unknown {
    const [path, rest] = splitPath(args)
    for (const declaration of readDeclarations(rest, `${method} ${quote(path)}`)) {
      registry.addRoute(registry.placeRoute(path), method, declaration)
    }
    return router
  }

  function startChain(path: unknown): unknown {
    const place = registry.placeRoute(readPath(path, false))
    return withVerbs(place.route, (method, args) => {
      for (const declaration of readDeclarations(args, `${method} ${quote(path)}`)) {
        registry.addRoute(place, method, declaration)
      }
      return place.route
    })
  }

  const methods = {
    route(first: unknown, ...rest: unknown[]): unknown {
      return rest.length === 0 ? startChain(first) : addRoutes(readMethod(first), rest)
    },

    use(...args: unknown[]): unknown {
      const [path, rest] = splitPath(args)
      for (const declaration of readDeclarations(rest, `use(${quote(path)})`)) {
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

    routes: () => listRoutes(table),

    attach<Host extends Server>(server: Host): Host {
      if (!(server instanceof Server)) {
        throw new TypeError(
          'attach takes a server, not an app. Write router.attach(app.listen(3000)).',
        )
      }
      attach(server, (verb) => hasRoutesFor(table, verb))
      return server
    },

    listen: (...args: Parameters<Server['listen']>): Server =>
      methods.attach(createServer(router as Callback)).listen(...args),
  }
  return Object.assign(withVerbs(router, addRoutes), methods)
}

function withVerbs<Target extends object>(
  target: Target,
  add: (method: string, args: unknown[]) => unknown,
): Target {
  const functions = [...VERBS, ALL].map((method) => [
    method.toLowerCase(),
    (...args: unknown[]) => add(method, args),
  ])
  return Object.assign(target, Object.fromEntries(functions))
}
