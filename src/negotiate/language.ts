import { clientError } from '../values/error.js'
import { MAX_RANGES, qualityOf } from './accept.js'
import { memoize } from './memoize.js'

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
      memoize((header) => spellings[tags.indexOf(choose(rangesOf(header), tags) ?? tags[0]!)]!),
    )
  }
  return choosers.get(key)!
}

/** In the client's order of preference. */
function rangesOf(header: string): Range[] {
  const members = header.split(',').filter((member) => member.trim())
  if (members.length > MAX_RANGES) {
    throw clientError(400, `The Accept-Language header has more than ${MAX_RANGES} ranges`)
  }
  const ranges = members.map((member) => {
    const [tag, ...parameters] = member.split(';').map((part) => part.trim().toLowerCase())
    const weight = parameters.find((parameter) => parameter.startsWith('q='))
    return { tag: tag!, quality: qualityOf(weight?.slice(2)) }
  })
  return ranges.sort(
    (a, b) => b.quality - a.quality || Number(a.tag === '*') - Number(b.tag === '*'),
  )
}

function choose(ranges: Range[], tags: string[]): string | undefined {
  const weights = new Map(tags.map((tag) => [tag, closestRange(ranges, tag)?.quality]))
  const allowed = tags.filter((tag) => weights.get(tag) !== 0)
  const wanted = ranges.filter(({ quality }) => quality > 0)
  const unnamed = allowed.find((tag) => weights.get(tag) === undefined)
  // `*` stands for the languages that the header doesn't name, so it ends the search if there is one.
  const wildcard = unnamed === undefined ? -1 : wanted.findIndex(({ tag }) => tag === '*')
  if (wildcard !== -1) wanted.length = wildcard

  for (const { tag: range, quality } of wanted) {
    if (allowed.includes(range)) return range
    // RFC 4647, section 3.3.1: a tag that it covers, unless another range gives that less weight.
    const longer = allowed.filter((tag) => covers(range, tag) && weights.get(tag)! >= quality)
    // A browser writes `zh-TW, zh`, where only the first tells the script.
    if (longer.length > 0)
      return inScriptOf(wanted.find(({ tag }) => covers(range, tag))!.tag, longer)
    // Section 3.4: the range, shortened one subtag at a time.
    const [shorter] = allowed
      .filter((tag) => covers(tag, range))
      .sort((a, b) => b.length - a.length)
    if (shorter !== undefined) return shorter
  }
  for (const { tag: range } of wanted) {
    const siblings = allowed.filter((tag) => covers(range.split('-', 1)[0]!, tag))
    if (siblings.length > 0) return inScriptOf(range, siblings)
  }
  return wildcard === -1 ? undefined : unnamed
}

/** The first of some varieties of a language that is written as a range is: `zh-Hant` for `zh-TW`. */
function inScriptOf(range: string, tags: string[]): string {
  if (tags.length === 1 || !range.includes('-')) return tags[0]!
  const script = scriptOf(range)
  return tags.find((tag) => scriptOf(tag) === script) ?? tags[0]!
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
