import type { MediaType } from './media-type.js'

/**
 * The media types that one route or `use` can respond with, in the server's order of preference.
 */
export interface Offer {
  /**
   * One array for each format that the route declares, holding all the media types that name that
   * format. For `xml`, those are `application/xml` and `text/xml`.
   */
  readonly formats: readonly (readonly MediaType[])[]
  /** The media types of all formats, flattened. */
  readonly types: readonly MediaType[]
}

// Routes that declare the same types share one `Offer`, and so share its cached `Accept` rankings.
const offers = new Map<string, Offer>()

export function offerOf(formats: readonly (readonly MediaType[])[]): Offer {
  const key = JSON.stringify(formats.map((aliases) => aliases.map((type) => type.text)))
  if (!offers.has(key)) offers.set(key, { formats, types: formats.flat() })
  return offers.get(key)!
}
