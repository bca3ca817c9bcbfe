import { clientError } from '../values/error.js'
import { MAX_RANGES, qualityOf } from './accept.js'
import { memoize } from './memoize.js'

/** One language range of an `Accept-Language` header, in lower case. */
interface LanguageRange {
  readonly tag: string
  readonly quality: number
}

// Routes with the same `languages` share one function, so the number of caches doesn't grow with
// the number of routes.
const choosers = new Map<string, (header: string) => string>()

/**
 * Returns a function that picks the best of `languages` for an `Accept-Language` header, and
 * defaults to the first.
 */
export function languageChooser(languages: readonly string[]): (header: string) => string {
  const key = languages.join()
  if (!choosers.has(key)) {
    const declared = [...languages]
    const tags = declared.map((language) => language.toLowerCase())
    choosers.set(
      key,
      memoize((header) => declared[tags.indexOf(choose(rangesOf(header), tags) ?? tags[0]!)]!),
    )
  }
  return choosers.get(key)!
}

/** Parses an `Accept-Language` header into ranges, most preferred first. */
function rangesOf(header: string): LanguageRange[] {
  const entries = header.split(',').filter((entry) => entry.trim())
  if (entries.length > MAX_RANGES) {
    throw clientError(400, `The Accept-Language header has more than ${MAX_RANGES} ranges`)
  }
  const ranges = entries.map((entry) => {
    const [tag, ...parameters] = entry.split(';').map((part) => part.trim().toLowerCase())
    const weight = parameters.find((parameter) => parameter.startsWith('q='))
    return { tag: tag!, quality: qualityOf(weight?.slice(2)) }
  })
  return ranges.sort(
    (a, b) => b.quality - a.quality || Number(a.tag === '*') - Number(b.tag === '*'),
  )
}

function choose(ranges: LanguageRange[], tags: string[]): string | undefined {
  const weights = new Map(tags.map((tag) => [tag, closestRange(ranges, tag)?.quality]))
  const allowed = tags.filter((tag) => weights.get(tag) !== 0)
  const wanted = ranges.filter(({ quality }) => quality > 0)
  const unnamed = allowed.find((tag) => weights.get(tag) === undefined)
  // `*` matches the languages that the header doesn't name. If the route has such a language, the
  // client prefers it to every range ranked after `*`, so drop those ranges.
  const wildcard = unnamed === undefined ? -1 : wanted.findIndex(({ tag }) => tag === '*')
  if (wildcard !== -1) wanted.length = wildcard

  for (const { tag: range, quality } of wanted) {
    if (allowed.includes(range)) return range
    // Basic filtering (RFC 4647, section 3.3.1): `pt` matches `pt-BR`, unless a more specific range
    // gives `pt-BR` a lower quality.
    const longer = allowed.filter((tag) => isTagPrefix(range, tag) && weights.get(tag)! >= quality)
    // Several tags may match, such as `zh-Hans` and `zh-Hant` for `zh`. Browsers send `zh-TW, zh`,
    // where only `zh-TW` implies a writing system (script). So choose by the client's most
    // preferred range that starts with this one.
    if (longer.length > 0)
      return inScriptOf(wanted.find(({ tag }) => isTagPrefix(range, tag))!.tag, longer)
    // Lookup (RFC 4647, section 3.4): shorten the range a subtag at a time, so `de-CH` matches
    // `de`.
    const [shorter] = allowed
      .filter((tag) => isTagPrefix(tag, range))
      .sort((a, b) => b.length - a.length)
    if (shorter !== undefined) return shorter
  }
  for (const { tag: range } of wanted) {
    const siblings = allowed.filter((tag) => isTagPrefix(range.split('-', 1)[0]!, tag))
    if (siblings.length > 0) return inScriptOf(range, siblings)
  }
  return wildcard === -1 ? undefined : unnamed
}

/**
 * Picks the first of `tags` with the same writing system (script) as `range`, such as `zh-Hant` for
 * `zh-TW`. Defaults to the first tag.
 */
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

/** The most specific range that matches a tag. That range's quality applies to the tag. */
function closestRange(ranges: LanguageRange[], tag: string): LanguageRange | undefined {
  const covering = ranges.filter((range) => isTagPrefix(range.tag, tag))
  return covering.sort((a, b) => b.tag.length - a.tag.length)[0]
}

function isTagPrefix(prefix: string, tag: string): boolean {
  return tag.startsWith(prefix) && (tag.length === prefix.length || tag[prefix.length] === '-')
}
