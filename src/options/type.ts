// The `type` option: the media types that a route responds with, called its `Offer`. Besides this
// option, a route can give its types as a separate argument, or as the keys of an object of
// handlers, such as `{ json: fn, html: fn }`. So the router resolves them by calling `readOffer` as
// it parses the route's arguments.
import { quote } from '../messages/mistakes.js'
import type { MediaType } from '../negotiate/media-type.js'
import { resolveName, SHORTHAND_NAMES } from '../negotiate/names.js'
import { offerOf, type Offer } from '../negotiate/offer.js'
import { isEvents } from '../respond/representation.js'
import { addSignal } from '../respond/stream/signal.js'
import { isArrayOf, isString, type RouteOption } from './option.js'

export const typeOption: RouteOption = {
  name: 'type',
  alsoOn: 'use',
  apply({ offer, isMount, routerSettings }) {
    const { types = [] } = offer ?? (isMount ? {} : routerSettings.types)
    // A generator of server-sent events needs `req.signal` to learn that its client has gone.
    return types.some(isEvents) ? { beforeMiddleware: addSignal } : undefined
  },
}

/**
 * Resolves a route's `type`. Returns `undefined` if the route has none, or if it is the wildcard
 * for every media type.
 */
export function readOffer(given: unknown): Offer | undefined {
  if (given === undefined) return undefined
  const formats = resolveTypes(given, resolveName)
  return formats.length === 1 && formats[0]![0]!.essence === '*/*' ? undefined : offerOf(formats)
}

/**
 * Resolves the media types that a response will be serialized in. Throws for a range such as
 * `text/*`.
 */
export function readConcreteOffer(given: unknown): Offer {
  const offer = offerOf(resolveTypes(given, resolveName))
  rejectRanges(offer.types)
  return offer
}

/**
 * Resolves a type name such as `'json'`, or an array of such names. For each name, returns its
 * media type and that type's aliases. Throws if a name is unknown.
 */
export function resolveTypes(
  given: unknown,
  resolve: (name: string) => MediaType[] | undefined,
): MediaType[][] {
  const names = [given].flat()
  if (!isArrayOf(isString)(names)) throwNotAType(given)
  return names.map((name) => resolve(name as string) ?? throwNotAType(name))
}

export function rejectRanges(types: readonly MediaType[]): void {
  const range = types.find((type) => type.isRange)
  if (range)
    throw new TypeError(`${quote(range.text)} is a range. Name a type, such as 'text/csv'.`)
}

function throwNotAType(name: unknown): never {
  throw new TypeError(
    `${quote(name)} is not a type. Use a media type such as 'text/html', a file extension, ` +
      `or one of: ${SHORTHAND_NAMES.join(', ')}.`,
  )
}
