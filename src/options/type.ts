import { notAType, quote } from '../messages/mistakes.js'
import { consumesOf, resolveConsumed, type Consumes } from '../negotiate/consumes.js'
import type { MediaType } from '../negotiate/media-type.js'
import { resolveName } from '../negotiate/names.js'
import { offerOf, type Offer } from '../negotiate/offer.js'

/** Reads a route's types. There is no offer where it is untyped. */
export function readOffer(given: unknown): Offer | undefined {
  if (given === undefined) return undefined
  const formats = namesIn(given).map(spellingsOf)
  return formats.length === 1 && formats[0]![0]!.essence === '*/*' ? undefined : offerOf(formats)
}

/** Reads types that something is to be written in, which rules out ranges. */
export function readConcreteOffer(given: unknown): Offer {
  const offer = offerOf(namesIn(given).map(spellingsOf))
  refuseRanges(offer.types)
  return offer
}

export function readConsumes(given: unknown): Consumes | undefined {
  return given === undefined ? undefined : consumesOf(consumedIn(given))
}

/** Reads the types that a parser is for, which rules out ranges. */
export function readBodyTypes(given: unknown): MediaType[] {
  const types = consumedIn(given)
  refuseRanges(types)
  return types
}

function consumedIn(given: unknown): MediaType[] {
  return namesIn(given).flatMap((name) => resolveConsumed(name) ?? refuse(name))
}

function refuseRanges(types: readonly MediaType[]): void {
  const range = types.find((type) => type.isRange)
  if (range)
    throw new TypeError(`${quote(range.text)} is a range. Name a type, such as 'text/csv'.`)
}

function spellingsOf(name: string): MediaType[] {
  return resolveName(name) ?? refuse(name)
}

function namesIn(given: unknown): string[] {
  const names = [given].flat()
  return names.length > 0 && names.every((name) => typeof name === 'string') ? names : refuse(given)
}

function refuse(name: unknown): never {
  throw notAType(name)
}
