// The comparisons of RFC 9110, section 8.8.

/** One entity tag of a list. A client may have left the quotes off, as the app did. */
const TAG = /(W\/)?(?:"([^"]*)"|([^\s,"]+))/g

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)'
const HTTP_DATE = new RegExp(
  `^\\w+(?:, \\d\\d[ -]${MONTH}[ -]\\d+ [\\d:]{8} GMT| ${MONTH} [ \\d]\\d [\\d:]{8} \\d{4})$`,
)

/** Whether a header lists one of a resource's tags. By strong comparison, a weak tag matches none. */
export function listsTag(
  header: string,
  tags: readonly string[],
  comparison: 'strong' | 'weak',
): boolean {
  const usable = (text: string): string[] =>
    [...text.matchAll(TAG)]
      .filter(([, isWeak]) => !isWeak || comparison === 'weak')
      .map(([, , quoted, bare]) => quoted ?? bare!)
  const own = tags.flatMap(usable)
  return usable(header).some((tag) => own.includes(tag))
}

/** The time of an HTTP date in any of its three forms, else `NaN`. `Date.parse` takes even `1`. */
export function timeOf(header: unknown): number {
  const text = String(header)
  return HTTP_DATE.test(text) ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) : NaN
}
