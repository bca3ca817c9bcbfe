import type { SendDialect } from '../respond/context.js'
import { POLICIES, type Policies } from './answering.js'

/** All that differs between the two kinds of router. */
export interface Dialect extends SendDialect {
  readonly policies: Policies
  /**
   * Whether it keeps Express's quirks: a path may be any text, a URL that middleware has blanked
   * leaves the router, and some `req.params` have a prototype.
   */
  readonly hasQuirks: boolean
}

export const COPPERHEAD: Dialect = {
  policies: POLICIES.copperhead,
  usesHostJson: false,
  hasQuirks: false,
}
export const EXPRESS: Dialect = { policies: POLICIES.express, usesHostJson: true, hasQuirks: true }
