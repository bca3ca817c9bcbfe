import type { PathParams } from './path-params.js'

type Scalar = string | number | bigint | boolean | { toJSON(): string | number }

/**
 * The query parameters of a link. An array repeats its name (`a=1&a=2`), an object nests
 * (`a[b]=1`), and `undefined` is omitted.
 */
export type LinkQuery = { readonly [name: string]: any }

type Values<Params> = {
  [Name in keyof Params]: string[] extends Params[Name]
    ? readonly Scalar[] | Extract<Params[Name], undefined>
    : Scalar | Extract<Params[Name], undefined>
}

/**
 * The argument after the path in `link`: one object with the path's parameters and any query
 * parameters. It is optional if the path has no required parameters.
 */
export type LinkArguments<Path extends string> = string extends Path
  ? [members?: LinkQuery]
  : ArgumentsFor<ValuesForAll<PathParams<Path>>>

type ArgumentsFor<PathValues> = {} extends PathValues
  ? [members?: PathValues & LinkQuery]
  : [members: PathValues & LinkQuery]

/** For a union of paths, requires the parameters of all of them (a union to an intersection). */
type ValuesForAll<Params> = (
  Params extends unknown ? (members: Values<Params>) => void : never
) extends (members: infer All) => void
  ? All
  : never
