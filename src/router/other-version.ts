// Detects guards and routers from another version of this package, and rejects them with a
// `TypeError`. They look like plain middleware, but running them as plain middleware could leave a
// route unprotected, or leave a route out of the OpenAPI document.
import { shared, VERSION } from '../copies/shared.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import type { Callback, Req } from '../http/message.js'

/**
 * Every version after 0.3.0 stores its version number on its guards under this key, so the key must
 * never change.
 */
const GUARD_VERSION = Symbol.for('copperhead.guard')

/**
 * Guards from 0.3.0 have no version, so they are recognized by a part of their source code that
 * survives minification.
 */
const GUARD_OF_0_3 =
  /\.originalUrl ?\?\? ?[\w$]+\.url\)\.split\(.\?., ?1\)\[0\]\)\}`[^]*Promise\.resolve\(/

/**
 * The `routes` method of each router of this version. A router is identified by this method rather
 * than by the router function, because a tracing tool may wrap that function, and the wrapper has
 * the same `routes` method.
 */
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

/**
 * Returns an error if `guard` is being run by a router of version 0.3.0 or earlier. Those routers
 * don't check a guard's version, so the guard has to detect them. It does so by the state that they
 * keep on `req`, under a symbol named `dispatch`.
 */
export function errorInOlderRouter(req: Req, guard: Callback): TypeError | undefined {
  const isRunning = (key: symbol): boolean => {
    if (key.description !== 'dispatch') return false
    const dispatch: Partial<Dispatch> | undefined = Reflect.get(req, key)
    return dispatch?.match?.value?.steps?.some(({ fn }) => fn === guard) ?? false
  }
  if (!Object.getOwnPropertySymbols(req).some(isRunning)) return undefined
  return new TypeError(`This guard is from a newer version of Copperhead than its router. ${FIX}`)
}
