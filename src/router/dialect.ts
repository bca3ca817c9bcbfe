// How `createRouter` behaves at each point where the Express-compatible routers may differ. Those
// routers override parts of this object.
import { parse } from 'path-to-regexp'
import type { Dialect } from '../dispatch/dialect.js'
import { REQ_ONLY, WAITS_FOR_NEXT, WITH_RES } from '../dispatch/return-policy.js'
import {
  compilePattern,
  EVERYWHERE,
  type Paths,
  type Pattern,
  type PatternOptions,
} from '../match/pattern.js'
import { quote } from '../messages/mistakes.js'
import { isSurelyType } from '../negotiate/names.js'
import { badPattern } from './path-advice.js'

export const COPPERHEAD: Dialect = {
  onNonObjectOptions(given) {
    throw new TypeError(`${quote(given)} is not options. Write createRouter({ etag: true }).`)
  },
  onUnknownOption(error) {
    throw error
  },
  isType: isSurelyType,
  isPath: (text) => /^(?:[/{]|$)/.test(text),
  compile,
  tokensOf: (path) => parse(path).tokens,
  needsHandler: true,
  handler: { req: REQ_ONLY, res: WITH_RES, unknown: WITH_RES, next: WAITS_FOR_NEXT },
  earlyInChain: { req: REQ_ONLY, res: WITH_RES, unknown: WAITS_FOR_NEXT, next: WAITS_FOR_NEXT },
  alwaysParsesUrl: false,
  leavesOnEmptyUrl: false,
  hooks: {},
}

function compile(paths: Paths, options: PatternOptions): Pattern[] {
  if (options.prefix && (paths === '/' || paths === '')) return [EVERYWHERE]
  return [paths].flat().map((path) => {
    try {
      return compilePattern(path, options)
    } catch (error) {
      throw badPattern(String(path), error as Error, options)
    }
  })
}
