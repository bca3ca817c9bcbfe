// Validates and merges the route options of a router, a group, a route or a mount, using the
// definition of each option in `options/`.
import { ALL } from '../dispatch/table.js'
import { checkKeys } from '../messages/mistakes.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import { withoutUndefined, type Registration } from '../options/option.js'
import type { RouteOptions, SharedOptions } from '../options/types.js'

/** The options that a router can set for all its routes. */
const SHARED = ROUTE_OPTIONS.filter(({ alsoOn }) => alsoOn === 'createRouter')
const ROUTE_NAMES = ROUTE_OPTIONS.map(({ name }) => name)
const MOUNT_NAMES = ROUTE_OPTIONS.filter(({ alsoOn }) => alsoOn === 'use').map(({ name }) => name)

/** Throws for an unknown option, or one that isn't allowed in this kind of call. */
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
 * Throws for an invalid value. Options that a router can also set are validated by
 * `readSharedOptions` instead.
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
 * Validates the options that can be set on both a router and a route, and merges them over the
 * router's values in `router`.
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
