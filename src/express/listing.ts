// What tools that list an app's routes look for.
import { parse } from 'path-to-regexp'
import type { Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { methodsOf, type RouterLayer } from './layers.js'
import type { Matcher } from './v4/paths.js'

/** One line of `listRoutes()`: a route with its methods, or a mounted router. */
export interface RouteListing {
  path: string | RegExp
  methods: string[] | undefined
  router: Callback | undefined
}

export function listRoutes(stack: readonly RouterLayer[]): RouteListing[] {
  return stack.flatMap(({ route, handle, rawPath }) => {
    const router = Array.isArray(handle.stack) ? handle : undefined
    if (!route && !router) return []
    return [rawPath].flat().map((path) => ({ path, methods: route && methodsOf(route), router }))
  })
}

/** For a path in Express 5's syntax. */
export function matcherOf(slot: Slot): Matcher {
  return { keys: slot.patterns[0]!.keys.map(({ name }) => ({ name })), regexp: regexpOf(slot) }
}

/** Spelt as Express 4 spells it, because tools read a mount's path back out of that text. */
function regexpOf({ paths: [path], patterns, route }: Slot): RegExp {
  if (path instanceof RegExp) return path
  const parts = parse(path!.replace(/(?<!\\)\/+$/, '')).tokens.map((token) => {
    if (token.type === 'text') return token.value.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')
    return token.type === 'param' ? '(?:([^\\/]+?))' : undefined
  })
  if (parts.includes(undefined)) return new RegExp(patterns[0]!.regexp)
  return new RegExp(`^${parts.join('')}\\/?${route ? '$' : '(?=\\/|$)'}`, 'i')
}
