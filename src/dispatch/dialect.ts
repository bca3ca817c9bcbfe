import type { SendDialect } from '../respond/exchange.js'
import { CONDUCTS, type Conducts } from './answering.js'

/** All that differs between the two kinds of router. */
export interface Dialect extends SendDialect {
  readonly conducts: Conducts
  /**
   * Whether it keeps Express's quirks: a path may be any text, a URL that middleware has blanked
   * leaves the router, and some `req.params` have a prototype.
   */
  readonly hasQuirks: boolean
}

export const COPPERHEAD: Dialect = {
  conducts: CONDUCTS.copperhead,
  usesHostJson: false,
  hasQuirks: false,
}
export const EXPRESS: Dialect = { conducts: CONDUCTS.express, usesHostJson: true, hasQuirks: true }
