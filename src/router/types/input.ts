// What a route's options do to the type of its requests.
import type { RouteOptions, Types } from '../../options/types.js'
import type { Schema } from '../../schema/standard.js'
import type { Taking } from './answer.js'

/** Keeps a type from being inferred here. `NoInfer` needs TypeScript 5.4. */
export type Later<Type> = [Type][Type extends unknown ? 0 : never]

/**
 * A generic argument isn't checked for keys that don't belong, so this refuses them. The type that it
 * then asks for is the compiler's message.
 */
export type Exact<Given> = Given & Unknown<Given>

type Unknown<Given> = Given extends Types
  ? unknown
  : {
      // An object, since a literal such as 201 and a string have no value in common, and all would be `never`.
      [Key in Exclude<keyof Given, keyof RouteOptions>]: Record<
        `${Key & string} is not an option`,
        never
      >
    } & NoFunction

interface NoFunction {
  length?: never
}

/** A route's type or options, over its group's. Only those that it surely has take their place. */
export type Over<Base, Own> = [Own] extends [never]
  ? Base
  : RouteOptions extends Own
    ? Base
    : [keyof Base] extends [never]
      ? Later<Own>
      : [Own] extends [Types]
        ? Omit<Base, 'type'> & { type: Later<Own> }
        : Later<Omit<Base, SureKeys<Own>> & Pick<Own, SureKeys<Own>>>

type SureKeys<Options> = {
  [Key in keyof Options]-?: undefined extends Options[Key] ? never : Key
}[keyof Options]

type Output<Given, Unchecked> = Given extends Schema
  ? NonNullable<Given['~standard']['types']>['output']
  : Unchecked

export type ParamsFor<Options, OfPath> = Options extends { params: infer Given extends Schema }
  ? Output<Given, never>
  : OfPath

/** The members that a route's middleware finds on a request. */
export type AddedFirst<Options> = WithQuery<Options> & WithLanguage<Options> & WithSignal<Options>

type RawQuery = Record<string, string | string[] | undefined>

export type QueryOf<Options> = Options extends { query: infer Given }
  ? Output<Given, RawQuery>
  : never
export type BodyOf<Options> = Options extends { body: infer Given } ? Output<Given, unknown> : never

type WithQuery<Options> = Options extends { query: infer Given }
  ? { query: Output<Given, RawQuery> }
  : unknown

export type WithLanguage<Options> = Options extends { languages: readonly (infer Language)[] }
  ? { language: Language }
  : unknown

type Events = 'sse' | 'text/event-stream'
type NamesIn<Given> = Given extends readonly (infer Name)[] ? Name : Given
export type TypesIn<Options> = NamesIn<Options extends { type: infer Given } ? Given : Options>

type WithSignal<Options> = [Extract<TypesIn<Options>, Events>] extends [never]
  ? unknown
  : { signal: AbortSignal }

interface WithBody<Body> {
  body: Body
  /** The bytes that were parsed. It is missing where earlier middleware parsed them and kept none. */
  rawBody: Buffer
}

/** The members that its handler finds. */
export type Added<Options> = AddedFirst<Options> &
  (Options extends { body: infer Given } ? WithBody<Output<Given, unknown>> : unknown)

/** The host's request without the members that are added, such as Express's `body: any`. */
export type Without<Req, Members> = [Clashes<Req>] extends [never]
  ? Req
  : Omit<Req, keyof Members & Clashes<Req>>

type Clashes<Req> = Extract<'query' | 'body' | 'language', keyof Req>

/**
 * The commonest options, by what their schemas give. TypeScript infers those outputs in half the
 * time that it takes to infer the schemas and then look into them.
 */
export interface Checked<Params, Query, Body, Type extends Types, Data> extends Omit<
  RouteOptions,
  'params' | 'query' | 'body' | 'returns' | 'csv'
> {
  params?: Giving<Params>
  query?: Giving<Query>
  body?: Giving<Body>
  returns?: Taking<Data>
  type?: Type
  csv?: never
  languages?: never
}

interface Giving<Output> {
  readonly '~standard': { readonly types?: { readonly output: Output } | undefined }
}

/** What is `never` wasn't given. */
export type AddedByChecks<Query, Body, Type> = ([Query] extends [never]
  ? unknown
  : { query: Query }) &
  ([Body] extends [never] ? unknown : WithBody<Body>) &
  WithSignal<Type>
