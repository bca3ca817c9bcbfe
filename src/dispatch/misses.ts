import type { Req, Res } from '../http/message.js'
import type { Match } from '../match/path-index.js'
import { isConsumed } from '../negotiate/request-headers.js'
import { answerOptions, rejectionFor, unansweredOptions, type Mismatch } from './mismatch.js'
import { checkParams } from './params.js'
import { ALL, mountedTables, takesMethod, type Layer, type RouteTable } from './table.js'
import type { Visit } from './visit.js'

/** An layer whose path matched, and why it didn't run. */
export interface Miss {
  readonly match: Match<Layer>
  readonly reason: Mismatch['reason']
  /** The request's path and method at the time. */
  readonly path: string
  readonly method: string
}

interface Unanswered {
  readonly req: Req
  readonly res: Res
  readonly visit: Visit
}

/** How an unanswered request is leaving a router. */
export interface Departure {
  /** Whether the router raises 405, 406 and 415. */
  readonly rejects: boolean
  readonly isOptions: boolean
  /** False after `next('router')`. */
  readonly hasSeenAll: boolean
  /** Those of the router that this one is mounted in. */
  readonly outer: Misses | undefined
}

/** The routes that one request came near in one router, and what that means if none answers. */
export class Misses {
  /** Whether a route has had its chance, so that an unanswered request is simply not found. */
  hasRouted = false
  #own: Miss[] | undefined = undefined
  /** Left by the routers mounted in this one. */
  #inner: Mismatch[] | undefined = undefined

  add(miss: Miss): void {
    if (this.#own) this.#own.push(miss)
    else this.#own = [miss]
  }

  /** Answers OPTIONS and says so, throws 405, 406 or 415, or tells the outer router. */
  conclude(context: Unanswered, { rejects, isOptions, hasSeenAll, outer }: Departure): boolean {
    if (!rejects && !outer && !isOptions) return false
    const { req, res } = context
    const own = this.#own ? mismatchesOf(context, this.#own) : []
    const mismatches = hasSeenAll && !this.hasRouted ? own.concat(this.#inner ?? []) : []
    const rejection = rejects && mismatches.length > 0 ? rejectionFor(req, mismatches) : undefined
    if (isOptions) {
      const listed = rejection?.status === 405 ? mismatches : unansweredOptions(own)
      if (listed.length > 0) return (answerOptions(req, res, listed), true)
    }
    if (rejection) throw rejection
    if (outer) {
      outer.hasRouted ||= this.hasRouted
      if (mismatches.length > 0) outer.#inner = mismatches.concat(outer.#inner ?? [])
    }
    return false
  }
}

/** A mount that didn't run counts only if it has routes for the path, so this looks inside. */
function mismatchesOf({ req, res, visit }: Unanswered, misses: readonly Miss[]): Mismatch[] {
  function explain(
    match: Match<Layer>,
    path: string,
    cause: Mismatch,
    above: RouteTable[],
  ): Mismatch[] {
    if (match.value.slot.route) {
      // Inside a mount that didn't run, the parameters to merge with aren't known.
      const isUnknown = above.length > 0 && match.value.settings.mergeParams
      return isUnknown || checkParams(match, visit.params) ? [cause] : []
    }
    const rest = path.slice(match.length) || '/'
    return mountedTables(match.value)
      .filter((table) => !above.includes(table))
      .flatMap((table) =>
        table.index.find(rest).flatMap((inner) => {
          const innerCause = causeFor(inner.value, cause)
          return innerCause ? explain(inner, rest, innerCause, [...above, table]) : []
        }),
      )
  }

  function causeFor(layer: Layer, outer: Mismatch): Mismatch | undefined {
    const { method } = outer
    if (!takesMethod(layer, method)) return { reason: 'method', layer, method }
    if (!isConsumed(req, res, layer.consumes)) return { reason: 'consumes', layer, method }
    // An untyped `all` is as likely a guard over paths that don't exist.
    return layer.slot.route && layer.method === ALL && !layer.offer ? undefined : outer
  }

  return misses.flatMap(({ match, reason, path, method }) =>
    explain(match, path, { reason, layer: match.value, method }, []),
  )
}
