// The router of `copperhead/express4`. It is the router of `copperhead/express`, but with Express
// 4's path syntax, response to OPTIONS, and older forms of `router.param`.
import { createRequire } from 'node:module'
import type { Dialect } from '../../dispatch/dialect.js'
import { allowedBy } from '../../dispatch/near-misses.js'
import type { Layer, Slot } from '../../dispatch/table.js'
import type { Callback, Res } from '../../http/message.js'
import { translateExpress4Path } from '../../match/express4.js'
import { EVERYWHERE, type Paths, type Pattern, type PatternOptions } from '../../match/pattern.js'
import { quote } from '../../messages/mistakes.js'
import { readSettings } from '../../router/settings.js'
import type { RouterOptions } from '../../router/types/options.js'
import { EXPRESS } from '../dialect.js'
import { methodsOf } from '../layers.js'
import { SHARED_METHODS } from '../methods.js'
import { warnIfExpress5 } from '../path-warnings.js'
import { makeRouter } from '../router.js'
import { compileExpress4, matcherOf, type Matcher } from './paths.js'

const EXPRESS_4: Dialect = {
  ...EXPRESS,
  compile,
  tokensOf: (path) => translateExpress4Path(path, true)?.tokens,
  // In Express 4 a path can start with `*`, so `*/*` is read as a path and not as a media type.
  isType: (text) => !text.startsWith('*') && EXPRESS.isType(text),
  needsHandler: false,
  onEmptyOptions(message) {
    throw new TypeError(message)
  },
  respondToOptions,
}

/** As in Express 4, this function is itself the prototype of its routers. */
export function Router(options?: RouterOptions): unknown {
  inheritFromExpress()
  return makeRouter(readSettings(options || {}, EXPRESS_4), {
    prototype: Router,
    matcherOf: matcherOfSlot,
    routeName: 'bound dispatch',
    describesMatch: false,
    wrapParam: withOlderForms,
  })
}

Object.assign(Router, SHARED_METHODS)

/**
 * Makes `Router` inherit from Express 4's `express.Router`, because packages such as express-ws add
 * methods to every router by putting them there. Express is not a dependency, so it is looked for
 * only among the modules that the app has already loaded.
 */
function inheritFromExpress(): void {
  if (Object.getPrototypeOf(Router) !== Function.prototype) return
  const { cache = {} } = createRequire(process.execPath)
  const theirs = Object.keys(cache)
    .filter((file) => /[\\/]lib[\\/]router[\\/]index\.js$/.test(file))
    .map((file) => cache[file]?.exports)
    .find((exported) => typeof exported === 'function' && 'process_params' in exported)
  if (theirs) Object.setPrototypeOf(Router, theirs)
}

function compile(paths: Paths, options: PatternOptions): Pattern[] {
  if (options.prefix && paths === '/') return [EVERYWHERE]
  for (const path of [paths].flat()) if (typeof path === 'string') warnIfExpress5(path)
  try {
    return compileExpress4(paths, options)
  } catch (cause) {
    const reason = (cause as Error).message.split(': ').at(-1)
    throw new TypeError(
      `${quote(paths)} is not a valid path: ${reason}. In Express 4's syntax it is read as a ` +
        'regular expression, so put a backslash before a character that is meant as text.',
      { cause },
    )
  }
}

function matcherOfSlot({ paths, patterns: [pattern] }: Slot): Matcher {
  const [first] = paths
  const { regexp, keys } = matcherOf(paths.length === 1 ? first! : paths, pattern!)
  const flags = { fast_star: first === '*', fast_slash: pattern === EVERYWHERE }
  return { keys, regexp: Object.assign(new RegExp(regexp), flags) }
}

/**
 * Responds to OPTIONS as Express 4 does: lists the methods in the order of registration, and sends
 * them with the app's `res.send`. Returns `false` if there is no `res.send`.
 */
function respondToOptions(res: Res & { send?: Callback }, routes: readonly Layer[]): boolean {
  if (!res.send) return false
  const listed = allowedBy(routes)
  const methods = new Set(routes.flatMap(({ slot }) => methodsOf(slot.route!)))
  const allow = [...methods].filter((method) => listed.includes(method)).join(',')
  res.setHeader('Allow', allow)
  res.send(allow)
  return true
}

/**
 * Adds Express 4's two deprecated forms of `router.param`. One is a name with a colon,
 * `param(':id', fn)`. The other, `param((name, option) => callback)`, registers a factory that
 * turns the arguments of each later `param(name, option)` call into a callback.
 */
function withOlderForms(param: Callback): Callback {
  const makers: Callback[] = []
  return function (names: unknown, option: unknown) {
    if (typeof names === 'function') return void makers.push(names as Callback)
    const results = [names].flat().map((given) => {
      const name = /^(?:string|number)$/.test(typeof given)
        ? String(given).replace(/^:/, '')
        : given
      return param(
        name,
        makers.reduce((made, make) => make(name, made) || made, option),
      )
    })
    return results.at(-1)
  }
}
