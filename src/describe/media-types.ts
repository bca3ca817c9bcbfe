// Works out which media types a route can send and receive. A request must also pass the route's
// mounts (the `use` calls above it), which may restrict both `Accept` and `Content-Type`.
import { isAcceptedByDefault, PARSED_TYPES } from '../input/body.js'
import { covers, parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import { isSchema } from '../schema/standard.js'
import { hasPostForm, type Variant } from './variant.js'

const toMediaType = (text: string): MediaType => parseHeaderType(text)!

export const ANY_TYPE = toMediaType('*/*')

/**
 * The media types that a client can request from a route with `Accept`. A mount may reject requests
 * that name the route's first type, although a client that accepts any type still receives it. In
 * that case, the result includes `ANY_TYPE` to stand for the first type.
 */
export function offeredTypesOf({ layer, mounts, offer }: Variant): MediaType[] {
  if (!offer) return layer.settings.types.formats.map(([type]) => type!)
  const strict = mounts.flatMap((mount) => (!mount.settings.lenientAccept && mount.offer) || [])
  // If the route declares a range such as `image/*`, also list the types in that range that its
  // mounts declare, such as `image/png`. The mounts may let no other types through.
  const formats = offer.formats.flatMap((aliases) => {
    const [first] = aliases
    const inside = strict.flatMap((one) => one.formats).filter(([type]) => covers(first!, type!))
    return first!.isRange ? [...inside, aliases] : [aliases]
  })
  const types = formats.flatMap(
    (aliases) => aliases.find((type) => strict.every((one) => accepts(one, type))) ?? [],
  )
  const [first] = offer.formats[0]!
  const isCovered = types.some((type) => offer.formats[0]!.includes(type) || covers(first!, type))
  return uniqueTypes(isCovered ? types : [...types, ANY_TYPE])
}

function accepts(offer: Offer, type: MediaType): boolean {
  if (type.isRange) return offer.types.some((range) => covers(range, type))
  return AcceptRanker.EMPTY.with(offer).rank(type.id).length > 0
}

/**
 * Generated clients send a range such as `text/*` literally, which isn't a valid `Content-Type`. So
 * these concrete types are listed ahead of any range that covers them.
 */
const CONCRETE_FALLBACKS = ['application/octet-stream', 'text/plain']

/**
 * The request body types that a route and all its mounts accept. Returns `undefined` if neither the
 * route nor a mount has a `consumes` option, and the route has no `body` option.
 */
export function consumedTypesOf(variant: Variant): MediaType[] | undefined {
  const { layer, mounts, options, tables } = variant
  const levels = [layer, ...mounts.toReversed()].flatMap(({ consumes }) => consumes ?? [])
  const hasDefaults = options.body !== undefined && !layer.consumes
  const isDefault = (type: MediaType): boolean =>
    isAcceptedByDefault(type, { acceptsForms: hasPostForm(variant) && isSchema(options.body) })
  if (levels.length === 0)
    return hasDefaults ? PARSED_TYPES.map(toMediaType).filter(isDefault) : undefined

  const parsed = [...PARSED_TYPES, ...tables.flatMap(({ parsers }) => [...parsers.keys()])]
  const concrete = [
    ...(hasDefaults || isSchema(options.body) ? parsed : []),
    ...CONCRETE_FALLBACKS,
  ].map(toMediaType)
  const candidates = levels
    .flatMap(({ types }) => types.map((id) => toMediaType(forClients(id))))
    .flatMap((type) =>
      type.isRange ? [...concrete.filter((one) => covers(type, one)), type] : type,
    )
  const accepted = candidates.filter(
    (type) =>
      (!hasDefaults || isDefault(type)) &&
      levels.every(({ types, matches }) =>
        type.isRange ? types.some((range) => covers(toMediaType(range), type)) : matches(type.id),
      ),
  )
  return uniqueTypes(accepted)
}

/**
 * The `consumes` shorthands `multipart` and `+json` expand to wildcard ranges that clients can't
 * use. This replaces them with `multipart/form-data` and `application/*+json`.
 */
function forClients(id: string): string {
  return id === 'multipart/*' ? 'multipart/form-data' : id.replace('*/*+', 'application/*+')
}

function uniqueTypes(types: MediaType[]): MediaType[] {
  return [...new Map(types.map((type) => [type.id, type])).values()]
}
