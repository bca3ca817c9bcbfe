// What tools that list an Express app's routes look for. It is made afresh for each reader.
import { parse } from 'path-to-regexp'
import { ALL, type Entry, type Path, type Place, type RouteInfo } from '../../dispatch/table.js'
import type { Callback } from '../../values/message.js'
import type { Registry } from '../registry.js'

interface Layer {
  name: string
  handle: Callback & { stack?: unknown }
  method?: string
}

interface RouterLayer extends Layer {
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
export function withStack(route: RouteInfo, entries: readonly Entry[]): void {
  Object.defineProperty(route, 'stack', { get: () => layersOf(entries) })
}

export function stackOf({ places }: Registry): RouterLayer[] {
  return [...places].flatMap(([place, entries]) => {
    const { route, paths, patterns } = place
    const shared = {
      route,
      rawPath: paths.length === 1 ? paths[0]! : paths,
      keys: patterns[0]!.keys.map(({ name }) => ({ name })),
      regexp: regexpOf(place),
    }
    const layers = route ? [{ name: 'handle', handle: notCallable }] : layersOf(entries)
    return layers.map((layer) => ({ ...layer, ...shared }))
  })
}

export function listRoutes(registry: Registry): RouteListing[] {
  return stackOf(registry).flatMap(({ route, handle, rawPath }) => {
    const router = Array.isArray(handle.stack) ? handle : undefined
    if (!route && !router) return []
    return [rawPath].flat().map((path) => ({ path, methods: route && methodsOf(route), router }))
  })
}

function layersOf(entries: readonly Entry[]): Layer[] {
  return entries.flatMap(({ steps, method }) =>
    steps
      .filter(({ role }) => role !== 'preparation')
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
function regexpOf({ paths: [path], patterns, route }: Place): RegExp {
  if (path instanceof RegExp) return path
  const parts = parse(path!.replace(/\/+$/, '')).tokens.map((token) => {
    if (token.type === 'text') return token.value.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')
    return token.type === 'param' ? '(?:([^\\/]+?))' : undefined
  })
  if (parts.includes(undefined)) return new RegExp(patterns[0]!.regexp!)
  return new RegExp(`^${parts.join('')}\\/?${route ? '$' : '(?=\\/|$)'}`, 'i')
}

function notCallable(): never {
  throw new TypeError("This router's stack is only for reading. Call router.handle instead.")
}
