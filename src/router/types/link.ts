import type { PathParams } from './path-params.js'

type Scalar = string | number | bigint | boolean | { toJSON(): string | number }

/** The members of a link's query. A list repeats its name, an object nests, and `undefined` is left out. */
export type LinkQuery = { readonly [name: string]: any }

type Values<Params> = {
  [Name in keyof Params]: string[] extends Params[Name]
    ? readonly Scalar[] | Extract<Params[Name], undefined>
    : Scalar | Extract<Params[Name], undefined>
}

/** What follows a link's path: its parameters, if it needs any, beside the members of the query. */
export type LinkArguments<Path extends string> = string extends Path
  ? [members?: LinkQuery]
  : ArgumentsFor<MembersFor<PathParams<Path>>>

type ArgumentsFor<Members> = {} extends Members
  ? [members?: Members & LinkQuery]
  : [members: Members & LinkQuery]

/** A path that may be one of several needs the parameters of them all. */
type MembersFor<Params> = (
  Params extends unknown ? (members: Values<Params>) => void : never
) extends (members: infer All) => void
  ? All
  : never
