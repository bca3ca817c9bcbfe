import { parse } from 'content-type'
import { clientError } from '../values/error.js'
import { parseEssence, type Essence } from './media-type.js'

export const MAX_RANGES = 256

/** One media range of an `Accept` header, such as `text/*;q=0.5`. */
export interface Range extends Essence {
  readonly quality: number
  readonly parameters: Readonly<Record<string, string>>
}

const ANYTHING: Range = { essence: '*/*', type: '*', subtype: '*', quality: 1, parameters: {} }

/**
 * Parses an `Accept` header leniently: a bare `*` is a full wildcard, and malformed ranges are
 * skipped. A header with no valid range accepts anything.
 */
export function parseAccept(header: string): Range[] {
  const ranges: Range[] = []
  for (let start = 0, count = 0; start < header.length;) {
    const { type, parameters, index } = parse(header, { comma: true, start })
    start = index + 1
    if (type !== '' && ++count > MAX_RANGES) {
      throw clientError(400, `The Accept header has more than ${MAX_RANGES} ranges`)
    }
    const halves = parseEssence(type === '*' ? '*/*' : type)
    if (!halves) continue
    const { essence, subtype } = halves
    ranges.push({
      essence,
      type: halves.type,
      subtype,
      quality: qualityOf(parameters.q),
      parameters,
    })
  }
  return ranges.length > 0 ? ranges : [ANYTHING]
}

export function qualityOf(text: string | undefined): number {
  const quality = text === undefined ? 1 : Number.parseFloat(text)
  return Number.isNaN(quality) ? 1 : Math.min(Math.max(quality, 0), 1)
}
