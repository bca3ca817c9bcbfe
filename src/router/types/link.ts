import type { PathParams } from './path-params.js'

type Scalar = string | number | bigint | boolean | { toJSON(): string | number }

/**
 * The query parameters of a link. An array is written by repeating the name (`a=1&a=2`), and an
 * object with brackets (`a[b]=1`). A parameter whose value is `undefined` is left out of the URL.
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

/**
 * If the path's type is a union of several paths, requires the parameters of all of them. It does
 * so by converting the union `Params` to an intersection.
 */
type ValuesForAll<Params> = (
  Params extends unknown ? (members: Values<Params>) => void : never
) extends (members: infer All) => void
  ? All
  : never
