// The interface between a route option and the router. `index.ts` lists the options. A mount is a
// call of `use`. A group is the routes that share the options of one `router.with(…)` call. A step
// is one function that a route runs, and a setup step is one that an option adds.
import type { SetupStep, Step } from '../dispatch/steps.js'
import type { Layer, Settings, Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { quote } from '../messages/mistakes.js'
import type { Consumes } from '../negotiate/consumes.js'
import type { Offer } from '../negotiate/offer.js'
import type { SendHooks } from '../respond/context.js'
import { isSchema } from '../schema/standard.js'
import type { RouteOptions } from './types.js'

export interface RouteOption {
  readonly name: keyof RouteOptions
  /** Where else the option may be given, besides on a route or a group. */
  readonly alsoOn?: 'createRouter' | 'use'
  /**
   * Whether the option's value is a schema. Some schemas are functions, and must not be mistaken
   * for handlers.
   */
  readonly acceptsSchema?: true
  /**
   * Whether the option validates a part of the request, as `query` does. `router.all` and
   * `router.use` throw if they are given such an option.
   */
  readonly isInput?: true

  /**
   * Throws a `TypeError` for an invalid value. `owner` names the route or router that has the
   * option, such as `GET '/books'`.
   */
  validate?(value: any, owner: string): void
  /**
   * Throws a `TypeError` if the option can't work on the routes that one call, such as
   * `router.get(…)`, is about to add. For example, `form` needs a schema to make its fields from.
   */
  validateCall?(call: Registration, declarations: readonly Declaration[]): void
  /**
   * Given the routes from two chained calls, as in `route(path).all(…).get(…)`, throws a
   * `TypeError` if the option can't work as written. For example, `returns` on that `all` would not
   * apply to the `get`.
   */
  validateChain?(earlier: Layer, later: Layer): void

  /**
   * Merges the option's value on a route (`own`) with its value in `router.with(…)` (`group`).
   * Without this method, the route's value replaces the group's.
   */
  mergeWithGroup?(group: any, own: any): unknown
  /**
   * Merges the option's value on a route (`own`) with the value given to `createRouter`, if there
   * is one. Without this method, the route's value replaces the router's.
   */
  mergeWithRouter?(router: any, own: any): unknown

  /**
   * Called as each route or mount is registered. Returns what the option adds to that route, or
   * `undefined` if it adds nothing.
   */
  apply?(route: RouteContext): Effects | undefined
}

/** A call that adds routes or mounts, such as `router.get(…)` or `router.use(…)`. */
export interface Registration {
  /** How error messages name the call: `GET '/books'`. */
  readonly name: string
  /** The HTTP method. It is `ALL` for both `router.all` and `router.use`. */
  readonly method: string
  readonly isMount: boolean
  readonly groupOptions: RouteOptions
}

/** One route or mount, as read from the arguments of its call. */
export interface Declaration {
  /** The media types that the route responds with, or `undefined` if it has no `type`. */
  readonly offer: Offer | undefined
  readonly consumes: Consumes | undefined
  /** The options and functions of the call, merged with those of its group (`router.with`). */
  readonly options: RouteOptions
  readonly functions: readonly Callback[]
  /** Only the options and functions of the call itself. */
  readonly ownOptions: RouteOptions
  readonly ownFunctions: readonly Callback[]
}

/** The route or mount that an option is applied to. Its `options` include the router's defaults. */
export interface RouteContext extends Omit<Declaration, 'functions' | 'ownFunctions'> {
  readonly method: string
  readonly isMount: boolean
  readonly patterns: Slot['patterns']
  /** How messages name the route: `GET /books/:id`. */
  readonly owner: string
  /**
   * A step for each of the user's functions: guards, middleware, the handler and error handlers.
   */
  readonly steps: readonly Step[]
  readonly routerSettings: Settings
}

/** The points at which an option can add a setup step, in the order that a request reaches them. */
export interface Stages {
  /** Runs before any other step, to reject a request. `form` rejects a cross-site POST here. */
  readonly screening?: SetupStep
  /** Makes choices that apply to error responses too, such as the response's language. */
  readonly negotiation?: SetupStep
  readonly beforeMiddleware?: SetupStep
  /** Runs after the route's last middleware or guard. Skipped if the route has neither. */
  readonly afterMiddleware?: SetupStep
  /** Runs after the guards at the start of the route. Skipped if it doesn't start with a guard. */
  readonly afterLeadingGuards?: SetupStep
  readonly beforeHandler?: SetupStep
}

/** What an option adds to one route. */
export interface Effects extends Stages {
  /** Validates the path parameters during matching. If they are invalid, the route is skipped. */
  readonly validateParams?: Layer['validateParams']
  /** Wraps the function that the user passed to `guard()`, for each guard at the route's start. */
  readonly wrapLeadingGuard?: (fn: Callback) => Callback
  /** Called for each of the user's steps. Returns a wrapped step, or the same step unchanged. */
  readonly wrapStep?: (step: Step, isAfterHandler: boolean) => Step
  /** An error handler that runs after those of the user. */
  readonly onError?: Callback
  readonly hooks?: SendHooks
  readonly settings?: Partial<Settings>
  /**
   * Effects to use instead of another option's, keyed by that option's name. They run where that
   * option's effects would have. For example, `form` replaces the step that `body` adds.
   */
  readonly replaces?: { readonly [Name in keyof RouteOptions]?: Effects }
}

/**
 * Creates a `RouteOption.validate` function whose error message reads
 * `{value} is not {expected}. Write {example}.`
 */
export function expecting(
  isValid: (value: any) => boolean,
  expected: string,
  example: string,
): (value: unknown) => void {
  return (value) => {
    if (!isValid(value))
      throw new TypeError(`${quote(value)} is not ${expected}. Write ${example}.`)
  }
}

/**
 * Creates the `validate` function of an option that accepts a schema, or `true` if `allowsTrue`.
 */
export function expectingSchema(name: string, allowsTrue: boolean): (value: unknown) => void {
  return (value) => {
    if (isSchema(value) || (allowsTrue && value === true)) return
    throw new TypeError(
      `${quote(value, 0)} is not a schema. '${name}' takes a Standard Schema, such as z.object({ … })` +
        `${allowsTrue ? ', or true' : ''}.`,
    )
  }
}

export const isString = (value: unknown): value is string => typeof value === 'string'
export const isBoolean = (value: unknown): boolean => typeof value === 'boolean'
export const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0

/** Copies an object's own properties, except those whose value is `undefined`. */
export function withoutUndefined<Options extends object>(options: Options): Options {
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as Options
}

/** Creates a predicate that accepts a non-empty array whose items all pass `isValid`. */
export function isArrayOf(isValid: (item: unknown) => boolean): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.length > 0 && value.every(isValid)
}
