import { inspect } from 'node:util'
import { toJson } from '../../formats/json.js'
import type { Req, Res } from '../../http/message.js'
import { isThenable, kindOf } from '../../values/kind.js'
import { logError } from './log.js'
import type { ErrorOptions } from './problem.js'

/**
 * The JSON text that `format` makes of a problem. Where it fails, that is logged, and there is none.
 * It gets the problem as parsed from `standard`, so it sees only what the client would have.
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
    return isThenable(data) ? Promise.resolve(data).then(textOf).catch(failed) : textOf(data)
  } catch (error) {
    return failed(error)
  }
}

function textOf(data: unknown): string {
  if (typeof data === 'string' || kindOf(data) === 'data') return toJson(data)
  throw new TypeError(
    `The format of errors must give data, such as { error: problem.title }, not ${inspect(data, { depth: 0 })}`,
  )
}
