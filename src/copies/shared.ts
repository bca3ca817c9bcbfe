// A process may load several copies of this package, for example if a bundle includes both the ESM
// and CommonJS builds. State that they must share is kept on `globalThis` through this file.
// Different versions share no state, since their internals may differ: see
// `router/other-version.ts`.

/** Replaced with the package's version at build time. */
declare const COPPERHEAD_VERSION: string

export const VERSION = COPPERHEAD_VERSION

/** The `Symbol.for` key for a property that every copy of this version must be able to read. */
export function sharedKey(name: string): string {
  return `copperhead@${VERSION}.${name}`
}

/**
 * Returns the value that all copies of this version share under `name`. The first copy to ask for
 * it creates it with `make`.
 */
export function shared<Value extends object>(name: string, make: () => Value): Value {
  const holder = globalThis as Record<symbol, Record<string, object> | undefined>
  const values = (holder[Symbol.for(sharedKey('state'))] ??= {})
  return (values[name] ??= make()) as Value
}
