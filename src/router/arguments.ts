// Parses and validates the arguments of `router.get`, `use`, `with` and the other methods that
// register routes.
import type { Settings } from '../dispatch/table.js'
import { guards, inGroup } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { isToken } from '../http/syntax.js'
import { patternOptions, type Paths } from '../match/pattern.js'
import { checkFunction, quote } from '../messages/mistakes.js'
import { readConsumes } from '../options/consumes.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import type { Declaration, Registration } from '../options/option.js'
import { readOffer } from '../options/type.js'
import type { RouteOptions } from '../options/types.js'
import { isSchema } from '../schema/standard.js'
import { isObject } from '../values/kind.js'
import { checkOptionNames, mergeWithGroup, validateOptions } from './options.js'
import { checkVersion } from './other-version.js'
import { notAPath } from './path-advice.js'

export function readMethod(method: unknown): string {
  if (typeof method === 'string' && isToken(method)) return method.toUpperCase()
  throw new TypeError(
    `${quote(method)} is not an HTTP method. Write router.route('PROPFIND', path, handler), ` +
      'or router.route(path) for a chain.',
  )
}

/** Splits the arguments into the path and the rest. The path defaults to `/`. */
export function splitPath(
  args: unknown[],
  settings: Settings,
  isMount: boolean,
): [path: Paths, rest: unknown[]] {
  const [first, ...rest] = args
  const items = flatten([first])
  if (typeof items[0] !== 'string' && !(items[0] instanceof RegExp)) return ['/', args]
  const others = items.filter((item) => typeof item !== 'string' || !settings.dialect.isType(item))
  if (others.length === 0) return ['/', args]
  // An array such as `['json', 'png']` is read as paths, because `png` isn't certainly a media
  // type. Validate such items first, so that the error names `png` rather than `json`.
  readPath(others, settings, isMount, true)
  return [readPath(first, settings, isMount), rest]
}

export function readPath(
  path: unknown,
  settings: Settings,
  isMount: boolean,
  couldBeType: boolean = false,
): Paths {
  const items = flatten([path])
  for (const item of items.length > 0 ? items : [path]) {
    const isString = typeof item === 'string'
    const isValid = isString ? settings.dialect.isPath(item) : item instanceof RegExp
    if (isValid) continue
    const looksLikeType = couldBeType && /^[\w./+-]+$/.test(String(item))
    throw notAPath(item, looksLikeType, patternOptions(settings, isMount))
  }
  return (Array.isArray(path) ? items : path) as Paths
}

/** The options and middleware that a `router.with(…)` group adds to each of its routes. */
export interface Preset {
  readonly options: RouteOptions
  readonly middleware: readonly Callback[]
}

export const NO_PRESET: Preset = { options: {}, middleware: [] }

/** Parses the arguments of `with`, and adds them to `outer`, the preset of the enclosing group. */
export function readPreset(args: unknown[], outer: Preset): Preset {
  return flatten(args).reduce<Preset>(({ options, middleware }, arg) => {
    if (isObject(arg) || isSchema(arg)) {
      const [own] = splitOptions([arg])
      checkOptionNames(own)
      validateOptions(own, 'a group')
      return { options: mergeWithGroup(options, own), middleware }
    }
    checkFunction(arg, "router.with(guard, { type: 'json' }), with middleware and options")
    checkVersion(arg as Callback)
    return { options, middleware: [...middleware, inGroup(options, arg as Callback)] }
  }, outer)
}

/**
 * Reports an empty object passed where middleware could go. Such an object is often the exports of
 * a module that forgot to export its middleware. Express throws for it, but without this check the
 * router would silently read it as empty options.
 */
export function checkNotEmpty([first]: unknown[], call: string, { dialect }: Settings): void {
  if (!isObject(first) || Object.keys(first).length > 0) return
  dialect.onEmptyOptions?.(
    `${call} was given {}, which is no middleware. Check what its module exports. ` +
      'If it stands for no options, leave it out.',
  )
}

/**
 * Reads the arguments after a path: `[type | options], ...functions`. The last may be a handler map
 * such as `{ json: handler, html: handler }`, which declares a route for each key.
 */
export function readDeclarations(
  args: unknown[],
  call: Registration,
  preset: Preset = NO_PRESET,
): Declaration[] {
  const map = isHandlerMap(args.at(-1)) ? (args.at(-1) as Record<string, unknown>) : undefined
  const [ownOptions, rest] = splitOptions(map ? args.slice(0, -1) : args)
  checkOptionNames(ownOptions, call)
  validateOptions(ownOptions, call.name)
  const isOnlyGuards = !map && flatten(rest).every((fn) => guards.has(fn as Callback))
  const options = withPreset(ownOptions, preset, isOnlyGuards)
  if (options !== ownOptions) checkOptionNames(options, call)
  const consumes = readConsumes(options.consumes)

  function declare(type: unknown, ownFunctions: Callback[]): Declaration {
    // A call that passes only error handlers, as in `route(path).all(onError)`, doesn't get the
    // group's middleware. With that middleware, the route would also run for requests that have no
    // error.
    const first = ownFunctions.every((fn) => fn.length === 4) ? [] : preset.middleware
    const functions = [...first, ...ownFunctions]
    return { offer: readOffer(type), consumes, options, functions, ownOptions, ownFunctions }
  }

  function declareEach(map: Record<string, unknown>): Declaration[] {
    if (ownOptions.type !== undefined) {
      throw new TypeError(`A handler map names its own types. Leave out ${quote(ownOptions.type)}.`)
    }
    const typed = Object.keys(map).filter((key) => key !== 'default')
    return [...typed, ...('default' in map ? ['default'] : [])].map((key) =>
      declare(key === 'default' ? undefined : key, [
        ...readFunctions(rest, undefined),
        ...readFunctions([map[key]], call.name),
      ]),
    )
  }

  const declarations = map
    ? declareEach(map)
    : [declare(options.type, readFunctions(rest, call.name))]
  for (const { validateCall } of ROUTE_OPTIONS) validateCall?.(call, declarations)
  return declarations
}

function withPreset(own: RouteOptions, preset: Preset, isOnlyGuards: boolean): RouteOptions {
  if (preset === NO_PRESET) return own
  // A call with only guards, as in `route(path).all(guard)`, must run for every request, so it
  // doesn't inherit the group's `type` and `consumes`.
  const { type: _, consumes: __, ...forAnyType } = preset.options
  return mergeWithGroup(isOnlyGuards ? forAnyType : preset.options, own)
}

function splitOptions(args: unknown[]): [options: RouteOptions, rest: unknown[]] {
  const [first, ...rest] = args
  if (typeof flatten([first])[0] === 'string') return [{ type: first as string }, rest]
  if (isSchema(first)) throw new TypeError('A schema goes in the options: { body: schema }.')
  if (!isObject(first)) return [{}, args]
  if ('with' in first && 'route' in first) {
    throw new TypeError('A group needs no mounting: its routes are in the router that made it.')
  }
  return [first, rest]
}

/**
 * Flattens and validates the functions. If `call` is passed, such as `GET '/users'`, at least one
 * function is required, and the error names that call.
 */
function readFunctions(args: unknown[], call: string | undefined): Callback[] {
  const functions = flatten(args)
  if (functions.length === 0 && call) {
    throw new TypeError(`${call} has no handler. Give it a function last, such as () => 'Hello'.`)
  }
  for (const fn of functions) {
    checkFunction(fn, '([path], [type], ...middleware, handler), in that order')
    checkVersion(fn as Callback)
  }
  return functions as Callback[]
}

function isHandlerMap(value: unknown): boolean {
  // An ArkType schema is a function, so `{ body: schema }` must not be mistaken for a handler map.
  if (!isObject(value)) return false
  if (ROUTE_OPTIONS.some(({ name, acceptsSchema }) => acceptsSchema && name in value)) return false
  return flatten(Object.values(value)).some((fn) => typeof fn === 'function')
}

function flatten(values: unknown[]): unknown[] {
  return values.flat(Infinity)
}
