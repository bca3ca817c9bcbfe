import type { Match } from '../match/path-index.js'
import type { Req, Res } from '../respond/exchange.js'
import { writeHead } from '../respond/head.js'
import { isConsumed } from '../respond/vary.js'
import { HttpError } from '../values/http-error.js'
import { ALL, mountedTables, takesMethod, type Entry, type Table } from './table.js'

/** An entry whose path matched, and why it didn't run. */
export interface Miss {
  readonly match: Match<Entry>
  readonly reason: 'method' | 'consumes' | 'accept'
  /** The request's path and method at the time. */
  readonly path: string
  readonly method: string
}

/** A route that didn't run, and the entry that kept it from running: itself, or a mount. */
export interface Mismatch {
  readonly reason: Miss['reason']
  readonly entry: Entry
  readonly method: string
}

/** A mount that didn't run counts only if it has routes for the path, so this looks inside. */
export function mismatchesOf(req: Req, res: Res, misses: readonly Miss[]): Mismatch[] {
  function explain(match: Match<Entry>, path: string, cause: Mismatch, above: Table[]): Mismatch[] {
    if (match.value.place.route) return [cause]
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

  function causeFor(entry: Entry, outer: Mismatch): Mismatch | undefined {
    const { method } = outer
    if (!takesMethod(entry, method)) return { reason: 'method', entry, method }
    if (!isConsumed(req, res, entry.consumes)) return { reason: 'consumes', entry, method }
    // An untyped `all` is as likely a guard over paths that don't exist.
    return entry.place.route && entry.method === ALL && !entry.offer ? undefined : outer
  }

  return misses.flatMap(({ match, reason, path, method }) =>
    explain(match, path, { reason, entry: match.value, method }, []),
  )
}

/** The error for the route that came closest, which says what would have worked. */
export function rejectionFor(req: Req, mismatches: readonly Mismatch[]): HttpError {
  const failing = (reason: Miss['reason']): Entry[] =>
    mismatches.filter((mismatch) => mismatch.reason === reason).map(({ entry }) => entry)

  const offered = unique(
    failing('accept')
      .flatMap((entry) => entry.offer?.types ?? [])
      .map((type) => type.text),
  )
  if (offered.length > 0) {
    const message = `This resource is available only as ${offered.join(', ')}`
    return new HttpError(406, message, { problem: { offered } })
  }
  const consumed = unique(failing('consumes').flatMap((entry) => entry.consumes!.types))
  if (consumed.length > 0) {
    const list = consumed.join(', ')
    const message = `The request's Content-Type must be one of: ${list}`
    return new HttpError(415, message, { headers: { Accept: list }, problem: { consumed } })
  }
  const Allow = allowOf(mismatches)
  const message = `${req.method} is not allowed here. Use one of: ${Allow}`
  return new HttpError(405, message, { headers: { Allow } })
}

/** The routes that Express would list for OPTIONS: those with no function of their own for it. */
export function unansweredOptions(mismatches: readonly Mismatch[]): Mismatch[] {
  return mismatches.filter(({ reason, method, entry }) => {
    if (reason !== 'method' || method !== 'OPTIONS') return false
    const { methods } = entry.place.route!
    return !methods._all && !methods.options
  })
}

export function answerOptions(req: Req, res: Res, mismatches: readonly Mismatch[]): void {
  const allow = allowOf(mismatches)
  res.setHeader('Allow', allow)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  if (writeHead(req, res, 'text/plain', allow.length)) res.end(allow)
}

function allowOf(mismatches: readonly Mismatch[]): string {
  const methods = mismatches.flatMap(({ entry }) =>
    entry.method === 'GET' ? ['GET', 'HEAD'] : entry.method,
  )
  return unique(methods).sort().join(', ')
}

function unique(names: string[]): string[] {
  return [...new Set(names)]
}
