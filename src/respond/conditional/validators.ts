// The comparisons of RFC 9110, section 8.8.
import type { Res } from '../../http/message.js'

/** One member of a list of entity tags. Only a comma outside quotes ends it. */
const MEMBER = /(?:"[^"]*"|[^,])+/g
/** An app may have left the quotes off, and its clients then do so too. */
const ENTITY_TAG = /^(?:W\/)?(?:"[^"]*"|[^\s,"]+)$/

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)'
const HTTP_DATE = new RegExp(
  `^\\w+(?:, \\d\\d[ -]${MONTH}[ -]\\d+ [\\d:]{8} GMT| ${MONTH} [ \\d]\\d [\\d:]{8} \\d{4})$`,
)

export function hasValidator(res: Res): boolean {
  const names = res.getHeaderNames()
  return names.includes('etag') || names.includes('last-modified')
}

/** Whether a header lists one of a resource's tags. By strong comparison, a weak tag matches none. */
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
  // The whole header too, for a tag without quotes that has a comma in it.
  return usable([header, ...(header.match(MEMBER) ?? [])]).some((tag) => own.includes(tag))
}

/** Whether a client could send this tag back in a list, and have it read as one. */
export function isEntityTag(text: string): boolean {
  return ENTITY_TAG.test(text)
}

/** The time of an HTTP date in any of its three forms, else `NaN`. `Date.parse` takes even `1`. */
export function timeOf(header: unknown): number {
  const text = String(header)
  return HTTP_DATE.test(text) ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) : NaN
}
