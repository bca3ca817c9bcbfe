/** One validation error that a schema reports. */
export interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

/**
 * The result of validation, which failed if `issues` is set. Don't take `value` as a sign of
 * success, because valibot sets it on failure too.
 */
export interface Result<Output = unknown> {
  readonly value?: Output
  readonly issues?: readonly Issue[] | undefined
}

/**
 * A schema from any library that implements [Standard Schema](https://standardschema.dev), such as
 * zod, valibot or arktype.
 */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly vendor: string
    readonly validate: (value: unknown) => Result | Promise<Result>
    readonly types?: { readonly output: Output } | undefined
  }
}

export function isSchema(value: unknown): value is Schema {
  return typeof (value as Partial<Schema> | undefined)?.['~standard']?.validate === 'function'
}

/** The path to an issue's field, as strings: `['tags', '0']`. */
export function keysOf({ path = [] }: Pick<Issue, 'path'>): string[] {
  // Copy into a plain array first. arktype's `path` is a subclass of Array, so calling `map` on it
  // would construct another instance of that subclass.
  return [...path].map((part) => String(typeof part === 'object' && part ? part.key : part))
}
