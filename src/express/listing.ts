// Supports tools that list an app's routes. Provides `router.listRoutes()`, and the `keys` and
// `regexp` properties of each layer in `router.stack`.
import { parse } from 'path-to-regexp'
import type { Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { methodsOf, type RouterLayer } from './layers.js'
import type { Matcher } from './v4/paths.js'

/** One entry in the result of `listRoutes()`: a route with its methods, or a mounted router. */
export interface RouteListing {
  path: string | RegExp
  methods: string[] | undefined
  router: Callback | undefined
}

export function listStack(stack: readonly RouterLayer[]): RouteListing[] {
  return stack.flatMap(({ route, handle, rawPath }) => {
    const router = Array.isArray(handle.stack) ? handle : undefined
    if (!route && !router) return []
    return [rawPath].flat().map((path) => ({ path, methods: route && methodsOf(route), router }))
  })
}

/** Returns the `keys` and `regexp` of a layer whose path is in Express 5's syntax. */
export function express5MatcherOf(slot: Slot): Matcher {
  return { keys: slot.patterns[0]!.keys.map(({ name }) => ({ name })), regexp: regexpOf(slot) }
}

/**
 * Builds a layer's `regexp` with the source text that Express 4 would generate, because tools parse
 * that text to recover the path that was passed to `use`.
 */
function regexpOf({ paths: [path], patterns, route }: Slot): RegExp {
  if (path instanceof RegExp) return path
  const parts = parse(path!.replace(/(?<!\\)\/+$/, '')).tokens.map((token) => {
    if (token.type === 'text') return token.value.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')
    return token.type === 'param' ? '(?:([^\\/]+?))' : undefined
  })
  if (parts.includes(undefined)) return new RegExp(patterns[0]!.regexp)
  return new RegExp(`^${parts.join('')}\\/?${route ? '$' : '(?=\\/|$)'}`, 'i')
}
