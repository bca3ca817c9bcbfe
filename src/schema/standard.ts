/** What a schema says is wrong with a value. */
export interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

/** Judge it by `issues`: valibot's failures have a `value` too. */
export interface Result<Output = unknown> {
  readonly value?: Output
  readonly issues?: readonly Issue[] | undefined
}

/** A [Standard Schema](https://standardschema.dev), as zod, valibot and arktype make. */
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

/** The keys that lead to what an issue is about. */
export function keysOf({ path = [] }: Pick<Issue, 'path'>): string[] {
  // arktype's path is an array of its own class, which `map` would make another of.
  return [...path].map((part) => String(typeof part === 'object' && part ? part.key : part))
}
