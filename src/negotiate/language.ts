import { HttpError } from '../values/http-error.js'
import { MAX_RANGES, qualityOf } from './accept.js'
import { remember } from './remember.js'

/** One member of an `Accept-Language` header, in lower case. */
interface Range {
  readonly tag: string
  readonly quality: number
}

// Shared like offers, so that the number of caches doesn't grow with the number of routes.
const choosers = new Map<string, (header: string) => string>()

/** Gives the best of these languages for an `Accept-Language` header, else the first. */
export function languageChooser(languages: readonly string[]): (header: string) => string {
  const key = languages.join()
  if (!choosers.has(key)) {
    const spellings = [...languages]
    const tags = spellings.map((language) => language.toLowerCase())
    choosers.set(
      key,
      remember((header) => spellings[tags.indexOf(choose(rangesOf(header), tags) ?? tags[0]!)]!),
    )
  }
  return choosers.get(key)!
}

/** In the client's order of preference. */
function rangesOf(header: string): Range[] {
  const members = header.split(',').filter((member) => member.trim())
  if (members.length > MAX_RANGES) {
    throw new HttpError(400, `The Accept-Language header has more than ${MAX_RANGES} ranges`)
  }
  const ranges = members.map((member) => {
    const [tag, ...parameters] = member.split(';').map((part) => part.trim().toLowerCase())
    const weight = parameters.find((parameter) => parameter.startsWith('q='))
    return { tag: tag!, quality: qualityOf(weight?.slice(2)) }
  })
  return ranges.sort((a, b) => b.quality - a.quality)
}

function choose(ranges: Range[], tags: string[]): string | undefined {
  const allowed = tags.filter((tag) => closestRange(ranges, tag)?.quality !== 0)
  const wanted = ranges.filter(({ quality }) => quality > 0).map(({ tag }) => tag)
  const unnamed = allowed.find((tag) => closestRange(ranges, tag) === undefined)
  // `*` stands for the languages that the header doesn't name, so it ends the search if there is one.
  const wildcard = unnamed === undefined ? -1 : wanted.indexOf('*')
  if (wildcard !== -1) wanted.length = wildcard

  for (const find of [matchFor, siblingFor]) {
    for (const range of wanted) {
      const found = find(range, allowed)
      if (found !== undefined) return found
    }
  }
  return wildcard === -1 ? undefined : unnamed
}

/** The tag itself, one that it covers (RFC 4647, 3.3.1), or the longest that covers it (3.4). */
function matchFor(range: string, tags: string[]): string | undefined {
  return (
    tags.find((tag) => tag === range) ??
    tags.find((tag) => covers(range, tag)) ??
    tags.filter((tag) => covers(tag, range)).sort((a, b) => b.length - a.length)[0]
  )
}

/** Another variety of the same language, if possible in the same script: `zh-Hant` for `zh-TW`. */
function siblingFor(range: string, tags: string[]): string | undefined {
  const [language] = range.split('-', 1)
  const siblings = tags.filter((tag) => covers(language!, tag))
  if (siblings.length < 2) return siblings[0]
  const script = scriptOf(range)
  return siblings.find((tag) => scriptOf(tag) === script) ?? siblings[0]
}

function scriptOf(tag: string): string | undefined {
  try {
    return new Intl.Locale(tag.split('-', 3).join('-')).maximize().script
  } catch {
    return undefined
  }
}

/** The most specific range that covers a tag, whose weight is the tag's. */
function closestRange(ranges: Range[], tag: string): Range | undefined {
  const covering = ranges.filter((range) => covers(range.tag, tag))
  return covering.sort((a, b) => b.tag.length - a.tag.length)[0]
}

function covers(prefix: string, tag: string): boolean {
  return tag.startsWith(prefix) && (tag.length === prefix.length || tag[prefix.length] === '-')
}
