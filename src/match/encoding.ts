// Makes a path segment with characters that clients must escape match in any of its encodings:
// `café`, `caf%C3%A9` and `caf%c3%a9`. An escaped ASCII letter stays distinct (`%61` is not `a`), as
// in connect and Express. If this router decoded it, `/%61dmin` would reach its `/admin` route while
// bypassing an access check that the app has mounted on `/admin`.

const UNENCODED = /[^\0-\x1f!-\x7f]+/g
const ESCAPE = /%[\da-f]{2}/gi
const MAY_NEED_FOLDING = /[^!-$&-@[-~]/

/** One encoded character: an escape with its UTF-8 continuation bytes. */
const ENCODED_CHARACTER = /%[\dA-F]{2}(?:%[89AB][\dA-F])*/g

/** Encodes spaces and non-ASCII text, and puts every escape in upper case. */
export function encodeText(text: string): string {
  return text
    .replace(UNENCODED, (run) => encodeURIComponent(run.toWellFormed()))
    .replace(ESCAPE, (escape) => escape.toUpperCase())
}

/**
 * Normalizes a path segment so that equivalent spellings are equal as strings. The result is
 * percent-encoded, and is in lower case unless `caseSensitive`.
 */
export function fold(text: string, caseSensitive: boolean): string {
  return caseSensitive ? encodeText(text) : encodeText(text).toLowerCase()
}

export function needsFolding(text: string): boolean {
  return MAY_NEED_FOLDING.test(text)
}

/**
 * Widens a regular expression built from percent-encoded text, so that it also matches lower-case
 * escapes and the unencoded characters.
 */
export function inAnyEncoding(regexp: RegExp): RegExp {
  const source = regexp.source.replace(ENCODED_CHARACTER, (escapes) => {
    const eitherCase = escapes.replace(/[A-F]/g, (digit) => `[${digit}${digit.toLowerCase()}]`)
    const character = Buffer.from(escapes.replaceAll('%', ''), 'hex').toString()
    return encodeText(character) === escapes ? `(?:${eitherCase}|${character})` : eitherCase
  })
  return new RegExp(source, regexp.flags)
}
