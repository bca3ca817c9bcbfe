// Applies a route's options. Each option in `options/` returns its effects (setup steps, wrappers,
// send hooks and settings), and this file assembles them into the route's steps and settings.
import { indexOfLastFunction, stepOf, type Step } from '../dispatch/steps.js'
import { ALL, type Layer, type Settings } from '../dispatch/table.js'
import { countLeadingGuards, guardStep } from '../guards/guard-step.js'
import type { Callback } from '../http/message.js'
import { ROUTE_OPTIONS } from '../options/index.js'
import type { Effects, RouteContext, Stages } from '../options/option.js'
import { sendersWith } from '../respond/senders.js'
import { readSharedOptions } from './options.js'

/**
 * `declared.options` has the options of the route and its group. The router's are merged in here.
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
 * Applies the route options that were set on the router itself. The resulting settings are used to
 * send a value while the request is not in any route.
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
    // Setting a key that a Map already has keeps its position.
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
    collect(effects, name).map((fn) => ({ ...stepOf(fn, 'setup', owner), mustPass }))
  const lastGuard = countLeadingGuards(steps) - 1
  const lastMiddleware = steps.findLastIndex(({ role }) => role === 'middleware')
  const lastFunction = indexOfLastFunction(steps)

  const all = [...stage('screening'), ...stage('negotiation'), ...stage('beforeMiddleware')]
  for (const [i, step] of steps.entries()) {
    if (i === lastFunction) all.push(...stage('beforeHandler'))
    all.push(wrapStep(step, effects, i <= lastGuard, i > lastFunction))
    // If an error handler resumes the route, guards run again but plain middleware doesn't. A step
    // that relies on the middleware having passed must do the same, so it copies `mustPass`.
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
