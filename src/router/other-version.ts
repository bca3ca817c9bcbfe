// Guards and routers from another version of this package. They look like plain middleware, but to run
// them as that could open a route, or leave it out of the OpenAPI document. So they are a `TypeError`.
import { shared, VERSION } from '../copies/shared.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import type { Callback, Req } from '../http/message.js'

/** Every version after 0.3.0 puts its number on its guards under this key, so it must never change. */
const GUARD_VERSION = Symbol.for('copperhead.guard')

/** The guards of 0.3.0 have no mark, so they are known by an expression that survives minifying. */
const GUARD_OF_0_3 =
  /\.originalUrl ?\?\? ?[\w$]+\.url\)\.split\(.\?., ?1\)\[0\]\)\}`[^]*Promise\.resolve\(/

/** The `routes` method of each router of this version. A tracer's wrapper of a router has it too. */
const ownListers = shared('listers', () => new WeakSet<Callback>())

const FIX = 'Install one version of the package: `npm ls copperhead` shows where each comes from.'

export function markGuard(guard: Callback): void {
  Object.defineProperty(guard, GUARD_VERSION, { value: VERSION })
}

export function markRouter({ routes }: { routes: Callback }): void {
  ownListers.add(routes)
}

/** Throws if a function that is being registered is a guard or a router of another version. */
export function checkVersion(fn: Callback): void {
  if (isOtherGuard(fn)) {
    throw new TypeError(`This guard is from another version of Copperhead than its router. ${FIX}`)
  }
  const { routes, serializer, attach } = fn as Callback & Record<string, Callback>
  const isRouter = [routes, serializer, attach].every((method) => typeof method === 'function')
  if (isRouter && !ownListers.has(routes!)) {
    throw new TypeError(
      `This router is from another version of Copperhead than the one that it is given to. ${FIX} ` +
        'Or mount it as plain middleware: (req, res, next) => router(req, res, next).',
    )
  }
}

function isOtherGuard(fn: Callback & { [GUARD_VERSION]?: string }): boolean {
  if (GUARD_VERSION in fn) return fn[GUARD_VERSION] !== VERSION
  return fn.length === 3 && GUARD_OF_0_3.test(Function.prototype.toString.call(fn))
}

/** The error for a guard of ours that a router of 0.3.0 or before is running, as those check no version. */
export function errorInOlderRouter(req: Req, guard: Callback): TypeError | undefined {
  const isRunning = (key: symbol): boolean => {
    if (key.description !== 'dispatch') return false
    const dispatch: Partial<Dispatch> | undefined = Reflect.get(req, key)
    return dispatch?.match?.value?.steps?.some(({ fn }) => fn === guard) ?? false
  }
  if (!Object.getOwnPropertySymbols(req).some(isRunning)) return undefined
  return new TypeError(`This guard is from a newer version of Copperhead than its router. ${FIX}`)
}
