// The types that get a request past a route's mounts and into the route.
import { isTakenByDefault, PARSED_TYPES } from '../input/body.js'
import { covers, parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import type { Offer } from '../negotiate/offer.js'
import { AcceptRanker } from '../negotiate/ranker.js'
import { isSchema } from '../schema/standard.js'
import { hasPostForm, type Variant } from './variant.js'

const typeOf = (text: string): MediaType => parseHeaderType(text)!

export const ANY_TYPE = typeOf('*/*')

/**
 * The types that a client may ask a route for. A client that takes anything gets the route's first,
 * even where a mount would refuse that by name.
 */
export function offeredTypesOf({ layer, mounts, offer }: Variant): MediaType[] {
  if (!offer) return layer.settings.types.formats.map(([type]) => type!)
  const strict = mounts.flatMap((mount) => (!mount.settings.lenientAccept && mount.offer) || [])
  // A mount's type may be the part of the route's range that gets through.
  const formats = offer.formats.flatMap((spellings) => {
    const [first] = spellings
    const inside = strict.flatMap((one) => one.formats).filter(([type]) => covers(first!, type!))
    return first!.isRange ? [...inside, spellings] : [spellings]
  })
  const types = formats.flatMap(
    (spellings) => spellings.find((type) => strict.every((one) => accepts(one, type))) ?? [],
  )
  const [first] = offer.formats[0]!
  const isCovered = types.some((type) => offer.formats[0]!.includes(type) || covers(first!, type))
  return unique(isCovered ? types : [...types, ANY_TYPE])
}

function accepts(offer: Offer, type: MediaType): boolean {
  if (type.isRange) return offer.types.some((range) => covers(range, type))
  return AcceptRanker.EMPTY.with(offer).rank(type.id).length > 0
}

/** Generators send a range as it stands, which is no `Content-Type`. So these are listed before one. */
const STANDS_FOR_RANGE = ['application/octet-stream', 'text/plain']

/** The types of body that a route and all its mounts consume. It is `undefined` if none of them says. */
export function consumedTypesOf(variant: Variant): MediaType[] | undefined {
  const { layer, mounts, options, tables } = variant
  const levels = [layer, ...mounts.toReversed()].flatMap(({ consumes }) => consumes ?? [])
  const hasDefaults = options.body !== undefined && !layer.consumes
  const isDefault = (type: MediaType): boolean =>
    isTakenByDefault(type, { takesForms: hasPostForm(variant) && isSchema(options.body) })
  if (levels.length === 0)
    return hasDefaults ? PARSED_TYPES.map(typeOf).filter(isDefault) : undefined

  const parsed = [...PARSED_TYPES, ...tables.flatMap(({ parsers }) => [...parsers.keys()])]
  const concrete = [
    ...(hasDefaults || isSchema(options.body) ? parsed : []),
    ...STANDS_FOR_RANGE,
  ].map(typeOf)
  const candidates = levels
    .flatMap(({ types }) => types.map((id) => typeOf(forClients(id))))
    .flatMap((type) =>
      type.isRange ? [...concrete.filter((one) => covers(type, one)), type] : type,
    )
  const taken = candidates.filter(
    (type) =>
      (!hasDefaults || isDefault(type)) &&
      levels.every(({ types, matches }) =>
        type.isRange ? types.some((range) => covers(typeOf(range), type)) : matches(type.id),
      ),
  )
  return unique(taken)
}

/** What a client can act on, in place of the ranges that `multipart` and `+json` stand for. */
function forClients(id: string): string {
  return id === 'multipart/*' ? 'multipart/form-data' : id.replace('*/*+', 'application/*+')
}

function unique(types: MediaType[]): MediaType[] {
  return [...new Map(types.map((type) => [type.id, type])).values()]
}
