// Builds the objects in `router.stack` and `route.stack`, which imitate Express's `Layer` for tools
// that inspect or patch a router. The router doesn't run these objects. It runs its own records: a
// `Layer` for each route or `use` call, with a `Step` for each function. So when a tool changes one
// of the imitations, the change is either copied to those records or reported in a warning.
import type { Step } from '../dispatch/steps.js'
import { ALL, tables, type Layer, type Next, type RouteInfo, type Slot } from '../dispatch/table.js'
import type { Callback } from '../http/message.js'
import { paramsOf, matchedPrefixOf } from '../match/params.js'
import { matches, type Paths } from '../match/pattern.js'
import { handleOf, replaceHandle } from './handle.js'
import type { Matcher } from './v4/paths.js'
import { defineIgnoredProperty, warnOfIgnored, watchChanges } from './watch.js'

/** An item of `route.stack`: one function of a route. */
export interface StepLayer {
  name: string
  handle: Callback & { stack?: unknown }
  method?: string
}

/** An item of `router.stack`: a route, or one function passed to `use`. */
export interface RouterLayer extends StepLayer, Matcher {
  route: RouteInfo | undefined
  rawPath: Paths
  /** Whether a path matches. As in Express, this also sets `params` and `path` on the layer. */
  match(path: string): boolean | object
}

/** The details of `router.stack` that differ between Express 4 and 5. */
export interface StackStyle {
  readonly matcherOf: (slot: Slot) => Matcher
  /** The `name` property of a route's layer. */
  readonly routeName: string
  /**
   * Whether `match` returns an object describing the match, as in Express 5.3, instead of `true`.
   */
  readonly describesMatch: boolean
}

/**
 * The layer properties that affect routing in Express. They don't in this router, so changing one
 * only causes a warning.
 */
const ROUTING_PROPERTIES =
  /^(?:regexp|keys|match|matchers|method|route|handle(?:_?request|_?error)?)$/i
const REPLACE_HANDLE = 'Replace a handle in route.stack, or register the function itself.'

/** Makes a route's layer for `router.stack`, and exposes `steps` as `route.stack`. */
export function routeLayer(
  slot: Slot,
  route: RouteInfo,
  steps: StepLayer[],
  style: StackStyle,
): RouterLayer {
  const warn = (property: string) => (): void =>
    warnOfIgnored(`A change to the ${property} of the route ${route.path}`, REPLACE_HANDLE)
  const stack = watchChanges(steps, warn('stack'))
  // The router itself sets entries of `route.methods` to `true` as handlers are added, so warn only
  // if an entry is deleted or made falsy.
  const methods: RouteInfo['methods'] = watchChanges(
    route.methods,
    (key) => methods[key as string] || warn('methods')(),
  )
  defineIgnoredProperty(route, 'stack', () => stack, warn('stack'))
  defineIgnoredProperty(route, 'methods', () => methods, warn('methods'))
  defineIgnoredProperty(route, 'dispatch', () => undefined, warn('dispatch'))
  Object.defineProperties(route, { stack: { enumerable: true }, ...ROUTE_METHODS })

  const exposed = { name: style.routeName, handle: notCallable, ...pathPropertiesOf(slot, style) }
  return watchChanges(exposed, (key) => warnIfRouting(key, `the route ${route.path}`))
}

/**
 * Makes the layer for one function passed to `use`. Calls `onRouter` if a tool replaces the layer's
 * `handle` with a Copperhead router.
 */
export function mountLayer(
  step: Step,
  layer: Layer,
  style: StackStyle,
  onRouter: () => void,
): RouterLayer {
  const exposed = { ...functionOf(step, layer), ...pathPropertiesOf(layer.slot, style) }
  return watchChanges(exposed, (key) => {
    applyChange(exposed, key, step, layer)
    if (key === 'handle' && tables.has(exposed.handle)) onRouter()
  })
}

export function stepLayer(step: Step, layer: Layer): StepLayer {
  const exposed = functionOf(step, layer)
  return watchChanges(exposed, (key) => applyChange(exposed, key, step, layer))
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
      const found = { params, path: pattern && matchedPrefixOf(pattern, path) }
      Object.assign(this, found)
      if (!params || !style.describesMatch) return params !== undefined
      return { ...found, keys: Object.keys(params), pattern: pattern!.source }
    },
  }
}

function applyChange(exposed: StepLayer, key: PropertyKey, step: Step, layer: Layer): void {
  if (key !== 'handle') return warnIfRouting(key, step.owner)
  if (replaceHandle(step, layer, exposed.handle)) return
  const fix = 'It must be a function, and take four parameters only if the old one did.'
  warnOfIgnored(`The new handle in ${step.owner}`, fix)
}

function warnIfRouting(key: PropertyKey, owner: string): void {
  if (!ROUTING_PROPERTIES.test(String(key))) return
  warnOfIgnored(`A change to layer.${String(key)} of ${owner}`, REPLACE_HANDLE)
}

/** Returns a route's methods in upper case, in the order added, plus HEAD if GET implies it. */
export function methodsOf({ methods }: RouteInfo): string[] {
  const names = Object.keys(methods).map((name) => (name === '_all' ? '*' : name.toUpperCase()))
  return methods.get && !methods.head ? [...names, 'HEAD'] : names
}

function notCallable(): never {
  throw new TypeError(
    "The handle of a route's layer is only for reading. Call router.handle instead.",
  )
}

// If an app copies these layers into the stack of a real `express.Router`, Express calls the
// methods below: the snake_case names in Express 4, and the camelCase ones in 5. If the methods
// were missing, Express would throw an error that nothing catches.

function rejectRequest(_req: unknown, _res: unknown, next: Next): void {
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
  handle_request: rejectRequest,
  handleRequest: rejectRequest,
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
