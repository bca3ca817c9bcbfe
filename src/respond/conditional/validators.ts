// Parses and compares HTTP validators (entity tags and dates), as in RFC 9110, section 8.8.
import type { Res } from '../../http/message.js'

/** One tag in a comma-separated list of entity tags. A comma inside quotes doesn't end it. */
const LISTED_TAG = /(?:"[^"]*"|[^,])+/g
/**
 * An entity tag. Quotes are optional, since some apps omit them and clients echo the tag as sent.
 */
const ENTITY_TAG = /^(?:W\/)?(?:"[^"]*"|[^\s,"]+)$/

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)'
const HTTP_DATE = new RegExp(
  `^\\w+(?:, \\d\\d[ -]${MONTH}[ -]\\d+ [\\d:]{8} GMT| ${MONTH} [ \\d]\\d [\\d:]{8} \\d{4})$`,
)

export function hasValidator(res: Res): boolean {
  const names = res.getHeaderNames()
  return names.includes('etag') || names.includes('last-modified')
}

/**
 * Whether a header lists any of `tags`. In a strong comparison, a weak tag (`W/`) never matches.
 */
export function listsTag(
  header: string,
  tags: readonly string[],
  comparison: 'strong' | 'weak',
): boolean {
  const usable = (list: readonly string[]): string[] =>
    list
      .map((tag) => tag.trim())
      .filter((tag) => tag !== '' && (comparison === 'weak' || !tag.startsWith('W/')))
      .map((tag) => tag.replace(/^W\//, '').replace(/^"(.*)"$/, '$1'))
  const own = usable(tags)
  // Also try the whole header as one tag, in case it is an unquoted tag that contains a comma.
  return usable([header, ...(header.match(LISTED_TAG) ?? [])]).some((tag) => own.includes(tag))
}

/** Whether a string would be parsed as a single tag if a client sent it back in `If-Match`. */
export function isEntityTag(text: string): boolean {
  return ENTITY_TAG.test(text)
}

/**
 * Parses an HTTP date in any of its three formats to milliseconds, or returns `NaN`. The format is
 * tested first, because `Date.parse` accepts even the string `'1'` as a date.
 */
export function parseHttpDate(header: unknown): number {
  const text = String(header)
  return HTTP_DATE.test(text) ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) : NaN
}
