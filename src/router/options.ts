// Validates and merges the route options that are passed to a router, a `router.with(…)` group, a
// route or `router.use`. The definition of each option is in `options/`.
import { ALL } from '../dispatch/table.js'
import { checkKeys } from '../messages/mistakes.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import { withoutUndefined, type Registration } from '../options/option.js'
import type { RouteOptions, SharedOptions } from '../options/types.js'

/** The options that a router can set for all its routes. */
const SHARED = ROUTE_OPTIONS.filter(({ alsoOn }) => alsoOn === 'createRouter')
const ROUTE_NAMES = ROUTE_OPTIONS.map(({ name }) => name)
const MOUNT_NAMES = ROUTE_OPTIONS.filter(({ alsoOn }) => alsoOn === 'use').map(({ name }) => name)

/** Throws for an unknown option, or for one that `router.use` or `router.all` doesn't allow. */
export function checkOptionNames(
  options: RouteOptions,
  { method, isMount }: Partial<Registration> = {},
): void {
  const input = ROUTE_OPTIONS.find(({ name, isInput }) => isInput && options[name] !== undefined)
  if (input && method === ALL) {
    const { name } = input
    throw new TypeError(
      `'${name}' is not an option of ${isMount ? 'use' : 'all'}, whose checks would not reach the routes after it. ` +
        `Put it on each route: router.post(path, { ${name}: schema }, handler). ` +
        `For several, write router.with({ ${name}: schema }, guard).post(path, handler).`,
    )
  }
  checkKeys(options, isMount ? MOUNT_NAMES : ROUTE_NAMES)
}

/**
 * Throws if an option has an invalid value. Skips the options that a router can also set, because
 * `readSharedOptions` validates those.
 */
export function validateOptions(options: RouteOptions, owner: string): void {
  for (const option of ROUTE_OPTIONS) {
    const value = options[option.name]
    if (value !== undefined && !SHARED.includes(option)) option.validate?.(value, owner)
  }
}

/**
 * Merges a route's options over its group's. An `undefined` value doesn't override, so
 * `body: undefined` keeps the group's schema.
 */
export function mergeWithGroup(group: RouteOptions, own: RouteOptions): RouteOptions {
  const merged: Record<string, unknown> = { ...group, ...withoutUndefined(own) }
  for (const { name, mergeWithGroup: merge } of ROUTE_OPTIONS) {
    if (merge && group[name] !== undefined && own[name] !== undefined)
      merged[name] = merge(group[name], own[name])
  }
  return merged
}

/**
 * Validates the options that can be set on both a router and a route. Returns them merged over
 * `router`, which holds the values that the router has set.
 */
export function readSharedOptions(
  options: RouteOptions,
  owner: string,
  router: RouteOptions = {},
): SharedOptions {
  const own = withoutUndefined(options)
  const entries = SHARED.map(({ name, validate, mergeWithRouter: merge }) => {
    const value = own[name]
    if (value === undefined) return [name, router[name]]
    validate?.(value, owner)
    return [name, merge ? merge(router[name], value) : value]
  })
  return Object.fromEntries(entries)
}
