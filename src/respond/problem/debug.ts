// The extra information that error responses include under the `debug` option.
import { inspect } from 'node:util'
import { shared } from '../../copies/shared.js'
import type { Req } from '../../http/message.js'
import { isError } from '../../values/kind.js'

/**
 * What the routers that a request passed through have recorded to explain a 404: functions that
 * list their routes, and the routes whose handlers ran but returned nothing.
 */
interface DebugInfo {
  readonly listers: (() => string[])[]
  readonly returnedNothing: string[]
}

export const debugInfo = shared('debugNotes', () => new WeakMap<Req, DebugInfo>())

/**
 * `isEverywhere` is set once the app calls `problemDetails({ debug: true })`. From then on every
 * router records `debugInfo`, even without a `debug` option of its own.
 */
export const debugging = shared('debugging', () => ({ isEverywhere: false }))

const MAX_CAUSES = 8

/**
 * Returns the properties that the `debug` option adds to the body of an error response. For an
 * error that is normally hidden from the client, they are its message, stack and causes. For a 404,
 * they list the routes.
 */
export function debugProperties(
  req: Req,
  error: unknown,
  status: number,
  isHidden: boolean,
): object {
  if (isHidden) {
    if (!isError(error)) return { detail: typeof error === 'string' ? error : inspect(error) }
    return { detail: String(error.message), stack: error.stack, cause: causesOf(error) }
  }
  const info = status === 404 ? debugInfo.get(req) : undefined
  if (info === undefined) return {}
  const { listers, returnedNothing } = info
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
