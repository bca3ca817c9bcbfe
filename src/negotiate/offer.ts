import type { MediaType } from './media-type.js'

/** The types that one route or mount declares, in the server's order of preference. */
export interface Offer {
  /** Each declared type, as the list of its spellings. */
  readonly formats: readonly (readonly MediaType[])[]
  /** Every spelling of every format. */
  readonly types: readonly MediaType[]
}

// Routes that declare the same types share an offer, and so share its cached rankings.
const offers = new Map<string, Offer>()

export function offerOf(formats: readonly (readonly MediaType[])[]): Offer {
  const key = JSON.stringify(formats.map((spellings) => spellings.map((type) => type.text)))
  if (!offers.has(key)) offers.set(key, { formats, types: formats.flat() })
  return offers.get(key)!
}
