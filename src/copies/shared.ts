// A process may hold several copies of this package, as a bundle that has both builds does. State that
// one copy leaves for another to find is kept here, so that they work as one. Copies of different
// versions share nothing, since their internals may differ: see `router/other-version.ts`.

/** The build puts the package's version here. */
declare const COPPERHEAD_VERSION: string

export const VERSION = COPPERHEAD_VERSION

/** The name to give `Symbol.for`, for a property that every copy of this version must see. */
export function sharedKey(name: string): string {
  return `copperhead@${VERSION}.${name}`
}

/** The one value of this name for all copies of this version. The first copy to load makes it. */
export function shared<Value extends object>(name: string, make: () => Value): Value {
  const holder = globalThis as Record<symbol, Record<string, object> | undefined>
  const values = (holder[Symbol.for(sharedKey('state'))] ??= {})
  return (values[name] ??= make()) as Value
}
