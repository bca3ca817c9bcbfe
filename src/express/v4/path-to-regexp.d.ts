declare module 'path-to-regexp-0.1' {
  /** Adds a key for each group of the result to `keys`. */
  export default function pathToRegexp(
    path: string | RegExp | readonly (string | RegExp)[],
    keys: { name: string | number; optional: boolean; offset: number }[],
    options: { sensitive: boolean; strict: boolean; end: boolean },
  ): RegExp
}
