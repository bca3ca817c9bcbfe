import type { ScalarTag } from 'yaml'
import type { Format } from './format.js'
import { MAX_DEPTH, toPlain } from './plain.js'

/** Characters that YAML forbids raw, or that 1.1 takes for line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g

/**
 * Strings that go in double quotes on one line, where every reader agrees: those with a control
 * character or a line break, 1.1's `=` and `<<`, and any that starts like a number or a date.
 */
const NEEDS_QUOTES = /[\0-\x1f]|^(?:=|<<)$|^[-+.]*[\d_]/

const quotedString: ScalarTag = {
  tag: 'tag:yaml.org,2002:str',
  default: true,
  identify: (value) =>
    typeof value === 'string' && (NEEDS_QUOTES.test(value) || value.search(UNPRINTABLE) !== -1),
  resolve: String,
  stringify: ({ value }) => JSON.stringify(value).replace(UNPRINTABLE, escape),
}

/** YAML 1.1 reads `1e+21` as a string, and `1.0e+21` as a number. */
const exponent: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  identify: (value) => typeof value === 'number' && /^-?\de/.test(String(value)),
  test: /^-?\d\.0e[-+]\d+$/,
  resolve: Number,
  stringify: ({ value }) => String(value).replace('e', '.0e'),
}

export const yaml: Format = {
  async serialize(value) {
    const plain = toPlain(value, MAX_DEPTH)
    const { stringify } = await import('yaml')
    return stringify(plain, {
      compat: 'yaml-1.1',
      lineWidth: 0,
      customTags: (tags) => [quotedString, exponent, ...tags],
    })
  },
}

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}
