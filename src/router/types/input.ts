// How a route's options (`params`, `query`, `body`, `languages`, `type`) determine the type of
// `req`.
import type { RouteOptions, Types } from '../../options/types.js'
import type { Schema } from '../../schema/standard.js'
import type { SchemaWithInput } from './answer.js'

/**
 * Stops TypeScript from inferring `Type` at this position. The built-in `NoInfer` does the same,
 * but needs TypeScript 5.4.
 */
export type NoInference<Type> = [Type][Type extends unknown ? 0 : never]

/**
 * Rejects unknown option keys, since TypeScript doesn't check a generic argument for excess
 * properties. An unknown key is required to have a type that spells out the mistake, so that the
 * compiler's error includes text such as "qeury is not an option".
 */
export type Exact<Given> = Given & NoUnknownKeys<Given>

type NoUnknownKeys<Given> = Given extends Types
  ? unknown
  : {
      // The message is the key of an object type. If it were a string literal type, intersecting it
      // with the option's value, such as 201, would reduce the whole options type to `never`, and
      // the message would be lost.
      [Key in Exclude<keyof Given, keyof RouteOptions>]: Record<
        `${Key & string} is not an option`,
        never
      >
    } & NoFunction

/** Excludes functions, which all have a `length`. */
interface NoFunction {
  length?: never
}

/**
 * Merges a route's media type or options (`Own`) over the options of its `router.with` group
 * (`Base`). A route option that may be `undefined` doesn't override the group's value.
 */
export type MergeOptions<Base, Own> = [Own] extends [never]
  ? Base
  : RouteOptions extends Own
    ? Base
    : [keyof Base] extends [never]
      ? NoInference<Own>
      : [Own] extends [Types]
        ? Omit<Base, 'type'> & { type: NoInference<Own> }
        : NoInference<Omit<Base, DefinedKeys<Own>> & Pick<Own, DefinedKeys<Own>>>

type DefinedKeys<Options> = {
  [Key in keyof Options]-?: undefined extends Options[Key] ? never : Key
}[keyof Options]

type Output<Given, Fallback> = Given extends Schema
  ? NonNullable<Given['~standard']['types']>['output']
  : Fallback

export type ParamsFor<Options, OfPath> = Options extends { params: infer Given extends Schema }
  ? Output<Given, never>
  : OfPath

/** The properties that a route's options add to the request before its middleware runs. */
export type AddedBeforeBody<Options> = WithQuery<Options> &
  WithLanguage<Options> &
  WithSignal<Options>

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
  /**
   * The raw bytes of the body. Missing if earlier middleware parsed the body without keeping them.
   */
  rawBody: Buffer
}

/** The properties that a route's options have added to the request by the time its handler runs. */
export type Added<Options> = AddedBeforeBody<Options> &
  (Options extends { body: infer Given } ? WithBody<Output<Given, unknown>> : unknown)

/** `Req` without the properties that `Props` redefines, such as Express's `body: any`. */
export type Without<Req, Props> = [Clashes<Req>] extends [never]
  ? Req
  : Omit<Req, keyof Props & Clashes<Req>>

type Clashes<Req> = Extract<'query' | 'body' | 'language', keyof Req>

/**
 * The most common route options. The type parameters are the types of the data that the schemas
 * describe, rather than the types of the schemas. TypeScript infers the data types directly in half
 * the time that it takes to infer each schema's type and then extract its data type.
 */
export interface SchemaOptions<Params, Query, Body, Type extends Types, Data> extends Omit<
  RouteOptions,
  'params' | 'query' | 'body' | 'returns' | 'csv'
> {
  params?: SchemaWithOutput<Params>
  query?: SchemaWithOutput<Query>
  body?: SchemaWithOutput<Body>
  returns?: SchemaWithInput<Data>
  type?: Type
  csv?: never
  languages?: never
}

interface SchemaWithOutput<Output> {
  readonly '~standard': { readonly types?: { readonly output: Output } | undefined }
}

/**
 * The request properties that `SchemaOptions` add. `Query` or `Body` is `never` if the route has no
 * schema for it, and that property is then not added.
 */
export type AddedBySchemas<Query, Body, Type> = ([Query] extends [never]
  ? unknown
  : { query: Query }) &
  ([Body] extends [never] ? unknown : WithBody<Body>) &
  WithSignal<Type>
