// Applies a route's options. A route runs as a list of steps, each of which calls one function.
// Each option in `options/` returns its effects: setup steps (such as reading the body), wrappers
// for the user's functions, hooks on the value that is sent, and settings. This file assembles
// those effects into the route's final steps and settings.
import { indexOfLastFunction, stepOf, type Step } from '../dispatch/steps.js'
import { ALL, type Layer, type Settings } from '../dispatch/table.js'
import { countLeadingGuards, guardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import type { Effects, RouteContext, Stages } from '../options/option.js'
import { sendersWith } from '../respond/senders.js'
import { readSharedOptions } from './options.js'

/**
 * Returns a route's steps and settings with its options applied. `declared.options` has the options
 * of the route and of its `router.with(…)` group. The router's own options are merged in here.
 */
export function applyOptions(
  declared: RouteContext,
): Pick<Layer, 'settings' | 'steps' | 'validateParams'> {
  const { options: given, routerSettings } = declared
  const sharedOptions = readSharedOptions(given, declared.owner, routerSettings.sharedOptions)
  const options: Record<string, unknown> = {}
  // Read each option by name rather than spreading, since some may be inherited from a prototype.
  for (const { name } of ROUTE_OPTIONS) options[name] = given[name]
  const route = { ...declared, options: Object.assign(options, sharedOptions) }

  const effects = effectsOf(route)
  const hooks = [...collect(effects, 'hooks'), routerSettings.dialect.hooks]
  const settings = { ...routerSettings, sharedOptions, senders: sendersWith(hooks) }
  return {
    settings: Object.assign(settings, ...collect(effects, 'settings')),
    steps: assembleSteps(route, effects),
    validateParams: collect(effects, 'validateParams')[0],
  }
}

/**
 * Applies the route options that were passed to the router itself, as defaults for all its routes.
 * The resulting settings are used to send a value while the request is not in any route.
 */
export function applySharedOptions(routerSettings: Settings): Settings {
  return applyOptions({ ...EMPTY_MOUNT, routerSettings }).settings
}

const EMPTY_MOUNT: Omit<RouteContext, 'routerSettings'> = {
  method: ALL,
  isMount: true,
  patterns: [],
  owner: '',
  offer: undefined,
  consumes: undefined,
  options: {},
  ownOptions: {},
  steps: [],
}

/** Returns the effects of the options that a route uses, in the order of `ROUTE_OPTIONS`. */
function effectsOf(route: RouteContext): Effects[] {
  const byOption = new Map<string, Effects>()
  for (const { name, apply } of ROUTE_OPTIONS) {
    const effects = apply?.(route)
    if (effects) byOption.set(name, effects)
  }
  for (const { replaces = {} } of byOption.values()) {
    // An option may replace another option's effects. The replacement keeps the other option's
    // place in the order, because setting an existing key of a `Map` doesn't move that key.
    for (const [name, effects] of Object.entries(replaces)) byOption.set(name, effects)
  }
  return [...byOption.values()]
}

/** Collects one kind of effect, such as `hooks`, from all the options that have it. */
function collect<Key extends keyof Effects>(
  effects: readonly Effects[],
  key: Key,
): NonNullable<Effects[Key]>[] {
  return effects.map((one) => one[key]).filter((value) => value != null)
}

/** Inserts the options' setup steps among the steps for the user's functions. */
function assembleSteps({ steps, owner }: RouteContext, effects: readonly Effects[]): Step[] {
  const stage = (name: keyof Stages, mustPass: boolean = true): Step[] =>
    collect(effects, name).map((fn) => stepOf(fn, 'setup', owner, mustPass))
  const lastGuard = countLeadingGuards(steps) - 1
  const lastMiddleware = steps.findLastIndex(({ role }) => role === 'middleware')
  const lastFunction = indexOfLastFunction(steps)

  const all = [...stage('screening'), ...stage('negotiation'), ...stage('beforeMiddleware')]
  for (const [i, step] of steps.entries()) {
    if (i === lastFunction) all.push(...stage('beforeHandler'))
    all.push(wrapStep(step, effects, i <= lastGuard, i > lastFunction))
    // If an error handler resumes the route by calling `next()`, the failed or skipped steps with
    // `mustPass` run first. Guards have that flag, but plain middleware doesn't. An
    // `afterMiddleware` step assumes that this middleware has succeeded, so it copies the
    // middleware's flag: it is run again only if the middleware is.
    if (i === lastMiddleware) all.push(...stage('afterMiddleware', step.mustPass))
    if (i === lastGuard) all.push(...stage('afterLeadingGuards'))
  }
  return [...all, ...collect(effects, 'onError').map((fn) => stepOf(fn, 'error handler', owner))]
}

function wrapStep(
  step: Step,
  effects: readonly Effects[],
  isLeadingGuard: boolean,
  isAfterHandler: boolean,
): Step {
  const wrapGuard = (fn: Callback): Callback =>
    collect(effects, 'wrapLeadingGuard').reduceRight((inner, wrap) => wrap(inner), fn)
  const innermost = isLeadingGuard ? guardStep(step.wraps!, step.owner, wrapGuard) : step
  return collect(effects, 'wrapStep').reduceRight(
    (inner, wrap) => wrap(inner, isAfterHandler),
    innermost,
  )
}
