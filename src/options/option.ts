// The interface between a route option and the router. `index.ts` lists the options.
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
  /** Whether the value is a schema. Some schemas are functions, and must not be taken for handlers. */
  readonly takesSchema?: true
  /** Whether it validates a part of the request. `all` and `use` reject such an option. */
  readonly isInput?: true

  /** Throws a `TypeError` for a bad value. `owner` names what it was given to, such as `GET '/books'`. */
  validate?(value: any, owner: string): void
  /** Throws a `TypeError` if the option doesn't suit the routes that one call is about to add. */
  validateCall?(call: Registration, declarations: readonly Declaration[]): void
  /** Throws a `TypeError` if the option doesn't suit two calls on the same `route(path)` chain. */
  validateChain?(earlier: Layer, later: Layer): void

  /** Merges a route's value with its group's. By default the route's replaces it. */
  mergeWithGroup?(group: any, own: any): unknown
  /** Merges a route's value with its router's, if that has one. By default the route's replaces it. */
  mergeWithRouter?(router: any, own: any): unknown

  /** Called as each route or mount is registered. It returns nothing for one that doesn't use the option. */
  apply?(route: Route): Effects | undefined
}

/** A call that adds routes or mounts, such as `router.get(…)` or `router.use(…)`. */
export interface Registration {
  /** How error messages name the call: `GET '/books'`. */
  readonly name: string
  /** `ALL` for both `all` and `use`. */
  readonly method: string
  readonly isMount: boolean
  readonly groupOptions: RouteOptions
}

/** One route or mount, as read from the arguments of its call. */
export interface Declaration {
  /** The media types that it responds with, from `type`. An untyped route has none. */
  readonly offer: Offer | undefined
  readonly consumes: Consumes | undefined
  /** The group's options and functions, with those of the call. */
  readonly options: RouteOptions
  readonly functions: readonly Callback[]
  /** Only the options and functions of the call itself. */
  readonly ownOptions: RouteOptions
  readonly ownFunctions: readonly Callback[]
}

/** The route or mount that an option is applied to. Its `options` include the router's defaults. */
export interface Route extends Omit<Declaration, 'functions' | 'ownFunctions'> {
  readonly method: string
  readonly isMount: boolean
  readonly patterns: Slot['patterns']
  /** How messages name the route: `GET /books/:id`. */
  readonly owner: string
  /** A step for each of the user's functions: guards, middleware, the handler and error handlers. */
  readonly steps: readonly Step[]
  readonly routerSettings: Settings
}

/** The points at which an option can add a setup step, in the order that a request reaches them. */
export interface Stages {
  /** Rejects a request before anything else looks at it. */
  readonly screening?: SetupStep
  /** Chooses what every later response depends on, even an error response. */
  readonly negotiation?: SetupStep
  readonly beforeMiddleware?: SetupStep
  /** After the route's last middleware or guard. It is left out if there is none. */
  readonly afterMiddleware?: SetupStep
  /** After the guards at the start of the route. It is left out if there is none. */
  readonly afterLeadingGuards?: SetupStep
  readonly beforeHandler?: SetupStep
}

/** What an option adds to one route. */
export interface Effects extends Stages {
  /** Makes the path parameters a condition of matching. */
  readonly validateParams?: Layer['validateParams']
  /** Wraps the user's function inside each guard at the start of the route. */
  readonly wrapLeadingGuard?: (fn: Callback) => Callback
  /** Wraps one of the user's steps, or returns it as it is. */
  readonly wrapStep?: (step: Step, isAfterHandler: boolean) => Step
  /** An error handler that runs after those of the user. */
  readonly onError?: Callback
  readonly hooks?: SendHooks
  readonly settings?: Partial<Settings>
  /** Effects that replace those of another option, and take its place in the order. */
  readonly replaces?: { readonly [Name in keyof RouteOptions]?: Effects }
}

/** Makes a `validate` whose error reads: `-1 is not {expected}. Write {example}.` */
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

/** Makes the `validate` of an option that takes a schema, and perhaps also `true`. */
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

/** A copy of an object's own properties, less those whose value is `undefined`. */
export function withoutUndefined<Options extends object>(options: Options): Options {
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as Options
}

/** Makes a test for an array that has at least one item, and only valid ones. */
export function isArrayOf(isValid: (item: unknown) => boolean): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.length > 0 && value.every(isValid)
}
