import { tables, type Settings } from '../dispatch/table.js'
import { guards, placedAfter } from '../guards/step.js'
import type { Callback } from '../http/message.js'
import { isToken } from '../http/syntax.js'
import { patternOptions, type Paths } from '../match/pattern.js'
import { checkFunction, quote } from '../messages/mistakes.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { Offer } from '../negotiate/offer.js'
import { deepMerge, warnOfStrayKeys } from '../options/openapi.js'
import { readConsumes, readOffer } from '../options/type.js'
import { isSchema } from '../schema/standard.js'
import { isObject } from '../values/kind.js'
import { checkRouteOptions, INPUTS, type RegisteredBy } from './options.js'
import { checkVersion } from './other-version.js'
import { notAPath } from './path-advice.js'
import type { RouteOptions } from './types/options.js'

/** One route or mount, as its arguments describe it. */
export interface Declaration {
  offer: Offer | undefined
  consumes: Consumes | undefined
  options: RouteOptions
  /** Those that it was given itself, rather than by its group. */
  ownOptions: RouteOptions
  functions: Callback[]
}

export function readMethod(method: unknown): string {
  if (typeof method === 'string' && isToken(method)) return method.toUpperCase()
  throw new TypeError(
    `${quote(method)} is not an HTTP method. Write router.route('PROPFIND', path, handler), ` +
      'or router.route(path) for a chain.',
  )
}

/** Takes the path off the front of the arguments. Left out, it is `/`. */
export function splitPath(
  args: unknown[],
  settings: Settings,
  isMount: boolean,
): [path: Paths, rest: unknown[]] {
  const [first, ...rest] = args
  const members = flatten([first])
  if (typeof members[0] !== 'string' && !(members[0] instanceof RegExp)) return ['/', args]
  const others = members.filter(
    (member) => typeof member !== 'string' || !settings.dialect.isType(member),
  )
  if (others.length === 0) return ['/', args]
  // In `['json', 'png']` the mistake is `png`.
  readPath(others, settings, isMount, true)
  return [readPath(first, settings, isMount), rest]
}

/** Express takes any text, though a path without its slash never matches. */
export function readPath(
  path: unknown,
  settings: Settings,
  isMount: boolean,
  couldBeType: boolean = false,
): Paths {
  const members = flatten([path])
  for (const member of members.length > 0 ? members : [path]) {
    const isText = typeof member === 'string'
    const isValid = isText
      ? settings.dialect.hasQuirks || /^(?:[/{]|$)/.test(member)
      : member instanceof RegExp
    if (isValid) continue
    const looksLikeType = couldBeType && /^[\w./+-]+$/.test(String(member))
    throw notAPath(member, looksLikeType, patternOptions(settings, isMount))
  }
  return (Array.isArray(path) ? members : path) as Paths
}

/** What a group puts first in each of its routes. */
export interface Preset {
  readonly options: RouteOptions
  readonly middleware: readonly Callback[]
}

export const NO_PRESET: Preset = { options: {}, middleware: [] }

/** Reads the arguments of `with`, which add to those of the group that it is called on. */
export function readPreset(args: unknown[], outer: Preset): Preset {
  return flatten(args).reduce<Preset>(({ options, middleware }, arg) => {
    if (isObject(arg) || isSchema(arg)) {
      const [own] = splitOptions([arg])
      checkRouteOptions(own, 'route')
      warnOfStrayKeys(own.openapi, 'a group')
      return { options: laidOver(options, own), middleware }
    }
    checkFunction(arg, "router.with(guard, { type: 'json' }), with middleware and options")
    checkVersion(arg as Callback)
    return { options, middleware: [...middleware, placedAfter(options, arg as Callback)] }
  }, outer)
}

/** Express refuses an object in the place of middleware, where we would take it for options. */
export function checkNotEmpty([first]: unknown[], call: string, { dialect }: Settings): void {
  if (!isObject(first) || Object.keys(first).length > 0) return
  dialect.onEmptyOptions?.(
    `${call} was given {}, which is no middleware. Check what its module exports. ` +
      'If it stands for no options, leave it out.',
  )
}

/** Reads `[type | options], ...functions`, where a handler map may come last: one route a key. */
export function readDeclarations(
  args: unknown[],
  call: string,
  registeredBy: RegisteredBy,
  preset: Preset = NO_PRESET,
): Declaration[] {
  const map = isHandlerMap(args.at(-1)) ? (args.at(-1) as Record<string, unknown>) : undefined
  const [own, functions] = splitOptions(map ? args.slice(0, -1) : args)
  checkRouteOptions(own, registeredBy)
  warnOfStrayKeys(own.openapi, call)
  // Guards alone, as in a chain, would otherwise guard only the group's types.
  const { type: _, consumes: __, ...forAnyType } = preset.options
  const isGuard = !map && flatten(functions).every((fn) => guards.has(fn as Callback))
  const options = preset === NO_PRESET ? own : laidOver(isGuard ? forAnyType : preset.options, own)
  if (options !== own) checkRouteOptions(options, registeredBy)
  const consumes = readConsumes(options.consumes)

  function declare(type: unknown, functions: Callback[]): Declaration {
    if (options.returns && functions.some((fn) => tables.has(fn))) {
      throw new TypeError(
        `The returns of ${call} would not reach the router that it is given. Put it on that router's routes.`,
      )
    }
    // Error handlers that are added to a chain are no route, and the middleware would make one.
    const first = functions.every((fn) => fn.length === 4) ? [] : preset.middleware
    return {
      offer: readOffer(type),
      consumes,
      options,
      ownOptions: own,
      functions: [...first, ...functions],
    }
  }

  if (!map) return [declare(options.type, readFunctions(functions, call))]
  if (own.type !== undefined) {
    throw new TypeError(`A handler map names its own types. Leave out ${quote(own.type)}.`)
  }
  const typed = Object.keys(map).filter((key) => key !== 'default')
  return [...typed, ...('default' in map ? ['default'] : [])].map((key) =>
    declare(key === 'default' ? undefined : key, [
      ...readFunctions(functions, undefined),
      ...readFunctions([map[key]], call),
    ]),
  )
}

/** The later options win, but `openapi` is merged. An `undefined` takes no check away, and a note shows no hidden route. */
function laidOver(earlier: RouteOptions, later: RouteOptions): RouteOptions {
  const given = Object.entries(later).filter(([, value]) => value !== undefined)
  const options: RouteOptions = { ...earlier, ...Object.fromEntries(given) }
  if (earlier.openapi !== undefined && later.openapi) {
    options.openapi = earlier.openapi && deepMerge(earlier.openapi, later.openapi)
  }
  return options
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

/** `call` is how the user's call began, where it must have at least one function. */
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
  // An arktype schema is a function too.
  if (!isObject(value) || [...INPUTS, 'returns'].some((name) => name in value)) return false
  return flatten(Object.values(value)).some((fn) => typeof fn === 'function')
}

function flatten(values: unknown[]): unknown[] {
  return values.flat(Infinity)
}
