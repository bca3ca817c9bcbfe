// What differs between `createRouter` and the router of `copperhead/express`.
import { parse } from 'path-to-regexp'
import { MIDDLEWARE, REQ_ONLY, WAITS_FOR_NEXT, WITH_RES } from '../dispatch/return-policy.js'
import type { Dialect } from '../dispatch/table.js'
import {
  compilePattern,
  EVERYWHERE,
  type Paths,
  type Pattern,
  type PatternOptions,
} from '../match/pattern.js'
import { isSurelyType } from '../negotiate/names.js'
import { badPattern, warnIfExpress4 } from './path-advice.js'

export const COPPERHEAD: Dialect = {
  handler: { req: REQ_ONLY, res: WITH_RES, unknown: WITH_RES, next: WAITS_FOR_NEXT },
  earlyInChain: { req: REQ_ONLY, res: WITH_RES, unknown: WAITS_FOR_NEXT, next: WAITS_FOR_NEXT },
  compile,
  tokensOf: (path) => parse(path).tokens,
  isType: isSurelyType,
  needsHandler: true,
  onEmptyOptions: undefined,
  respondToOptions: undefined,
  usesHostJson: false,
  hasQuirks: false,
}

export const EXPRESS: Dialect = {
  ...COPPERHEAD,
  handler: { req: REQ_ONLY, res: MIDDLEWARE, unknown: MIDDLEWARE, next: MIDDLEWARE },
  earlyInChain: { req: REQ_ONLY, res: MIDDLEWARE, unknown: MIDDLEWARE, next: MIDDLEWARE },
  compile(paths, options) {
    const patterns = compile(paths, options)
    for (const { source } of patterns) if (typeof source === 'string') warnIfExpress4(source)
    return patterns
  },
  onEmptyOptions: (message) => process.emitWarning(message, { code: 'COPPERHEAD_EMPTY_OPTIONS' }),
  usesHostJson: true,
  hasQuirks: true,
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
