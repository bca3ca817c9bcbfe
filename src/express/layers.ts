// The layers in an Express router's stack and in a route's, with the members that tools use.
import type { Step } from '../dispatch/steps.js'
import { ALL, tables, type Layer, type Next, type RouteInfo, type Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { paramsOf, prefixOf } from '../match/params.js'
import { matches, type Paths } from '../match/pattern.js'
import { handleOf, replaceHandle } from './handle.js'
import type { Matcher } from './v4/paths.js'
import { defineUnheeded, warnOfIgnored, watch } from './watch.js'

export interface StepLayer {
  name: string
  handle: Callback & { stack?: unknown }
  method?: string
}

export interface RouterLayer extends StepLayer, Matcher {
  route: RouteInfo | undefined
  rawPath: Paths
  /** Whether a path matches. As in Express, this leaves its `params` and `path` on the layer. */
  match(path: string): boolean | object
}

/** What a version of Express has in its stack. */
export interface StackStyle {
  readonly matcherOf: (slot: Slot) => Matcher
  /** The name of a route's layer. */
  readonly routeName: string
  /** Whether `match` gives what it has found, as in Express 5.3, in place of `true`. */
  readonly describesMatch: boolean
}

/** The members of a layer that Express routes by. */
const ROUTING_MEMBERS =
  /^(?:regexp|keys|match|matchers|method|route|handle(?:_?request|_?error)?)$/i
const REPLACE_HANDLE = 'Replace a handle in route.stack, or register the function itself.'

/** A route's layer in its router's stack. The route gets `steps` as its own stack. */
export function routeLayer(
  slot: Slot,
  route: RouteInfo,
  steps: StepLayer[],
  style: StackStyle,
): RouterLayer {
  const warn = (member: string) => (): void =>
    warnOfIgnored(`A change to the ${member} of the route ${route.path}`, REPLACE_HANDLE)
  const stack = watch(steps, warn('stack'))
  // The router itself only adds to them.
  const methods: RouteInfo['methods'] = watch(
    route.methods,
    (key) => methods[key as string] || warn('methods')(),
  )
  defineUnheeded(route, 'stack', () => stack, warn('stack'))
  defineUnheeded(route, 'methods', () => methods, warn('methods'))
  defineUnheeded(route, 'dispatch', () => undefined, warn('dispatch'))
  Object.defineProperties(route, { stack: { enumerable: true }, ...ROUTE_METHODS })

  const shown = { name: style.routeName, handle: notCallable, ...pathPropertiesOf(slot, style) }
  return watch(shown, (key) => warnIfRouting(key, `the route ${route.path}`))
}

/** `onRouter` is called when its `handle` has become one of our routers. */
export function mountLayer(
  step: Step,
  layer: Layer,
  style: StackStyle,
  onRouter: () => void,
): RouterLayer {
  const shown = { ...functionOf(step, layer), ...pathPropertiesOf(layer.slot, style) }
  return watch(shown, (key) => {
    applyChange(shown, key, step, layer)
    if (key === 'handle' && tables.has(shown.handle)) onRouter()
  })
}

export function stepLayer(step: Step, layer: Layer): StepLayer {
  const shown = functionOf(step, layer)
  return watch(shown, (key) => applyChange(shown, key, step, layer))
}

function functionOf(step: Step, layer: Layer): StepLayer {
  return {
    name: step.fn.name || '<anonymous>',
    handle: handleOf(step, layer),
    method: layer.method === ALL ? undefined : layer.method.toLowerCase(),
  }
}

function pathPropertiesOf(slot: Slot, style: StackStyle): Omit<RouterLayer, keyof StepLayer> {
  const { route, paths, patterns } = slot
  return {
    route,
    rawPath: paths.length === 1 ? paths[0]! : paths,
    ...style.matcherOf(slot),
    ...IN_EXPRESS,
    match(path) {
      const pattern = patterns.find((one) => matches(one, path))
      const params = pattern && paramsOf(pattern, path)
      const found = { params, path: pattern && prefixOf(pattern, path) }
      Object.assign(this, found)
      if (!params || !style.describesMatch) return params !== undefined
      return { ...found, keys: Object.keys(params), pattern: pattern!.source }
    },
  }
}

function applyChange(shown: StepLayer, key: PropertyKey, step: Step, layer: Layer): void {
  if (key !== 'handle') return warnIfRouting(key, step.owner)
  if (replaceHandle(step, layer, shown.handle)) return
  const fix = 'It must be a function, and take four parameters only if the old one did.'
  warnOfIgnored(`The new handle in ${step.owner}`, fix)
}

function warnIfRouting(key: PropertyKey, owner: string): void {
  if (!ROUTING_MEMBERS.test(String(key))) return
  warnOfIgnored(`A change to layer.${String(key)} of ${owner}`, REPLACE_HANDLE)
}

/** In the order that they were added, and then the HEAD that GET implies. */
export function methodsOf({ methods }: RouteInfo): string[] {
  const names = Object.keys(methods).map((name) => (name === '_all' ? '*' : name.toUpperCase()))
  return methods.get && !methods.head ? [...names, 'HEAD'] : names
}

function notCallable(): never {
  throw new TypeError(
    "The handle of a route's layer is only for reading. Call router.handle instead.",
  )
}

// An `express.Router` that has been given our layers calls the rest, in the spelling of its version.
// Without them it would throw where nothing catches it.

function refuse(_req: unknown, _res: unknown, next: Next): void {
  next(
    new TypeError(
      "A Copperhead router's layer can't run in another stack. Mount its router with use.",
    ),
  )
}

function passError(error: unknown, _req: unknown, _res: unknown, next: Next): void {
  next(error)
}

const IN_EXPRESS = {
  handle_request: refuse,
  handleRequest: refuse,
  handle_error: passError,
  handleError: passError,
}

function handlesMethod(this: RouteInfo, method: string): boolean {
  return methodsOf(this).some((one) => one === '*' || one === method.toUpperCase())
}

function listMethods(this: RouteInfo): string[] {
  return methodsOf(this)
}

const ROUTE_METHODS = {
  _handles_method: { value: handlesMethod },
  _handlesMethod: { value: handlesMethod },
  _options: { value: listMethods },
  _methods: { value: listMethods },
}
