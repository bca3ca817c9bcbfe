// One segment has several spellings: `café`, `caf%C3%A9` and `caf%c3%a9`. Nothing else is
// normalised (`%61` is not `a`), so that a host's guard and our routes agree about every path.

const UNENCODED = /[^\0-\x1f!-\x7f]+/g
const ESCAPE = /%[\da-f]{2}/gi
const HAS_OTHER_SPELLINGS = /[^!-$&-@[-~]/

/** One encoded character: an escape with its UTF-8 continuation bytes. */
const ENCODED_CHARACTER = /%[\dA-F]{2}(?:%[89AB][\dA-F])*/g

/** Encodes spaces and non-ASCII text, and puts every escape in upper case. */
export function encodeText(text: string): string {
  return text
    .replace(UNENCODED, (run) => encodeURIComponent(run.toWellFormed()))
    .replace(ESCAPE, (escape) => escape.toUpperCase())
}

/** The one spelling under which text is indexed. */
export function fold(text: string, caseSensitive: boolean): string {
  return caseSensitive ? encodeText(text) : encodeText(text).toLowerCase()
}

export function needsFolding(text: string): boolean {
  return HAS_OTHER_SPELLINGS.test(text)
}

/** Widens a regular expression made from encoded text, so that it matches every spelling. */
export function inAnySpelling(regexp: RegExp): RegExp {
  const source = regexp.source.replace(ENCODED_CHARACTER, (escapes) => {
    const eitherCase = escapes.replace(/[A-F]/g, (digit) => `[${digit}${digit.toLowerCase()}]`)
    const character = Buffer.from(escapes.replaceAll('%', ''), 'hex').toString()
    return encodeText(character) === escapes ? `(?:${eitherCase}|${character})` : eitherCase
  })
  return new RegExp(source, regexp.flags)
}
