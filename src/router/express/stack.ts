// What tools that list an Express app's routes look for. It is made afresh for each reader.
import { parse } from 'path-to-regexp'
import { ALL, type Layer, type Path, type RouteInfo, type Slot } from '../../dispatch/table.js'
import type { Callback } from '../../http/message.js'
import type { Registry } from '../registry.js'

interface StackLayer {
  name: string
  handle: Callback & { stack?: unknown }
  method?: string
}

interface RouterLayer extends StackLayer {
  route: RouteInfo | undefined
  rawPath: Path | readonly Path[]
  keys: { name: string }[]
  regexp: RegExp
}

/** One line of `listRoutes()`: a route with its methods, or a mounted router. */
export interface RouteListing {
  path: string | RegExp
  methods: string[] | undefined
  router: Callback | undefined
}

/** Gives a route the `stack` of its functions. */
export function withStack(route: RouteInfo, layers: readonly Layer[]): void {
  Object.defineProperty(route, 'stack', { get: () => layersOf(layers) })
}

export function stackOf({ slots }: Registry): RouterLayer[] {
  return [...slots].flatMap(([slot, layers]) => {
    const { route, paths, patterns } = slot
    const shared = {
      route,
      rawPath: paths.length === 1 ? paths[0]! : paths,
      keys: patterns[0]!.keys.map(({ name }) => ({ name })),
      regexp: regexpOf(slot),
    }
    const stack = route ? [{ name: 'handle', handle: notCallable }] : layersOf(layers)
    return stack.map((layer) => ({ ...layer, ...shared }))
  })
}

export function listRoutes(registry: Registry): RouteListing[] {
  return stackOf(registry).flatMap(({ route, handle, rawPath }) => {
    const router = Array.isArray(handle.stack) ? handle : undefined
    if (!route && !router) return []
    return [rawPath].flat().map((path) => ({ path, methods: route && methodsOf(route), router }))
  })
}

function layersOf(layers: readonly Layer[]): StackLayer[] {
  return layers.flatMap(({ steps, method }) =>
    steps
      .filter(({ role }) => role !== 'setup')
      .map(({ fn }) => ({
        name: fn.name || '<anonymous>',
        handle: fn,
        method: method === ALL ? undefined : method.toLowerCase(),
      })),
  )
}

function methodsOf({ methods }: RouteInfo): string[] {
  const names = Object.keys(methods).map((name) => (name === '_all' ? '*' : name.toUpperCase()))
  return methods.get && !methods.head ? [...names, 'HEAD'] : names
}

/** Spelt as Express 4 spells it, because tools read a mount's path back out of that text. */
function regexpOf({ paths: [path], patterns, route }: Slot): RegExp {
  if (path instanceof RegExp) return path
  const parts = parse(path!.replace(/\/+$/, '')).tokens.map((token) => {
    if (token.type === 'text') return token.value.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')
    return token.type === 'param' ? '(?:([^\\/]+?))' : undefined
  })
  if (parts.includes(undefined)) return new RegExp(patterns[0]!.regexp)
  return new RegExp(`^${parts.join('')}\\/?${route ? '$' : '(?=\\/|$)'}`, 'i')
}

function notCallable(): never {
  throw new TypeError("This router's stack is only for reading. Call router.handle instead.")
}
