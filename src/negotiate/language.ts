import Negotiator from 'negotiator'
import { HttpError } from '../values/http-error.js'
import { MAX_RANGES } from './accept.js'
import { remember } from './remember.js'

// Shared like offers, so that the number of caches doesn't grow with the number of routes.
const choosers = new Map<string, (header: string) => string>()

/** Gives the best of these languages for an `Accept-Language` header, else the first. */
export function languageChooser(languages: readonly string[]): (header: string) => string {
  const key = languages.join()
  if (!choosers.has(key))
    choosers.set(
      key,
      remember((header) => choose(header, [...languages])),
    )
  return choosers.get(key)!
}

function choose(header: string, languages: string[]): string {
  if (header.split(',').filter((range) => range.trim()).length > MAX_RANGES) {
    throw new HttpError(400, `The Accept-Language header has more than ${MAX_RANGES} ranges`)
  }
  return (
    new Negotiator({ headers: { 'accept-language': header } }).language(languages) ?? languages[0]!
  )
}
