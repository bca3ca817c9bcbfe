import { inspect } from 'node:util'
import { toJson } from '../../formats/json.js'
import type { Req, Res } from '../../http/message.js'
import { isThenable, kindOf } from '../../values/kind.js'
import { logError } from './log.js'
import type { ErrorOptions } from './problem.js'

/**
 * Calls the app's custom error `format` function, and returns its result as JSON. If that fails,
 * logs the failure and returns `undefined`. `standard` is the JSON body (RFC 9457 problem details)
 * that would be sent by default. `format` receives that JSON parsed again, so it sees only what the
 * client would have seen.
 */
export function formatProblem(
  req: Req,
  res: Res,
  format: ErrorOptions['format'],
  standard: string,
): string | undefined | Promise<string | undefined> {
  function failed(error: unknown): undefined {
    logError(req, res, error)
  }
  try {
    const data = format(JSON.parse(standard), req)
    return isThenable(data)
      ? Promise.resolve(data).then(stringifyFormatted).catch(failed)
      : stringifyFormatted(data)
  } catch (error) {
    return failed(error)
  }
}

function stringifyFormatted(data: unknown): string {
  if (typeof data === 'string' || kindOf(data) === 'data') return toJson(data)
  throw new TypeError(
    `The format of errors must give data, such as { error: problem.title }, not ${inspect(data, { depth: 0 })}`,
  )
}
