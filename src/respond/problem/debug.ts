import { inspect } from 'node:util'
import { shared } from '../../copies/shared.js'
import type { Req } from '../../http/message.js'
import { isError } from '../../values/kind.js'

/** What the routers that a request went through can tell of why it wasn't found. */
interface DebugNotes {
  readonly listers: (() => string[])[]
  readonly returnedNothing: string[]
}

export const debugNotes = shared('debugNotes', () => new WeakMap<Req, DebugNotes>())

/** Once there is a `problemDetails({ debug: true })`, every router takes notes for it. */
export const debugging = shared('debugging', () => ({ isEverywhere: false }))

const MAX_CAUSES = 8

/** The members that `debug` adds to a problem. */
export function debugMembers(req: Req, error: unknown, status: number, isHidden: boolean): object {
  if (isHidden) {
    if (!isError(error)) return { detail: typeof error === 'string' ? error : inspect(error) }
    return { detail: String(error.message), stack: error.stack, cause: causesOf(error) }
  }
  const notes = status === 404 ? debugNotes.get(req) : undefined
  if (notes === undefined) return {}
  const { listers, returnedNothing } = notes
  return {
    returnedNothing: returnedNothing.length > 0 ? returnedNothing : undefined,
    routes: listers.flatMap((list) => list()),
  }
}

function causesOf(error: Error): string | undefined {
  const causes: string[] = []
  let { cause } = error
  for (
    ;
    cause !== undefined && causes.length < MAX_CAUSES;
    cause = (cause as Error | null)?.cause
  ) {
    causes.push(isError(cause) ? (cause.stack ?? String(cause)) : inspect(cause))
  }
  return causes.join('\n\nCaused by ') || undefined
}
