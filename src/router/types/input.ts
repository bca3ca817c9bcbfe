// What a route's options do to the type of its requests.
import type { Schema } from '../../schema/standard.js'
import type { RouteOptions, Types } from './options.js'

type Output<Given, Unchecked> = Given extends Schema
  ? NonNullable<Given['~standard']['types']>['output']
  : Unchecked

export type ParamsFor<Options, OfPath> = Options extends { params: infer Given extends Schema }
  ? Output<Given, never>
  : OfPath

/** The members that a route's middleware finds on a request. */
export type AddedFirst<Options> = WithQuery<Options> & WithLanguage<Options> & WithSignal<Options>

type WithQuery<Options> = Options extends { query: infer Given }
  ? { query: Output<Given, Record<string, string | string[] | undefined>> }
  : unknown

type WithLanguage<Options> = Options extends { languages: readonly (infer Language)[] }
  ? { language: Language }
  : unknown

type Events = 'sse' | 'text/event-stream'
type NamesIn<Given> = Given extends readonly (infer Name)[] ? Name : Given
type TypesIn<Options> = NamesIn<Options extends { type: infer Given } ? Given : Options>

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
export interface Checked<Params, Query, Body, Type extends Types> extends Omit<
  RouteOptions,
  'params' | 'query' | 'body'
> {
  params?: Giving<Params>
  query?: Giving<Query>
  body?: Giving<Body>
  type?: Type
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
