declare module 'path-to-regexp-0.1' {
  /** Compiles a path, and appends an entry to `keys` for each capture group of the `RegExp`. */
  export default function pathToRegexp(
    path: string | RegExp | readonly (string | RegExp)[],
    keys: { name: string | number; optional: boolean; offset: number }[],
    options: { sensitive: boolean; strict: boolean; end: boolean },
  ): RegExp
}
