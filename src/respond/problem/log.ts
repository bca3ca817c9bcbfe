import { hasClientGone } from '../../host/connection.js'
import type { Req, Res } from '../../http/message.js'

/** How a read or a wait fails when its client has gone. */
const ABORTS = new Set<unknown>([
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_HTTP2_STREAM_ERROR',
  'ABORT_ERR',
])

/** Logs an error that no client will see, unless it only says that the client has gone. */
export function logError(req: Req, res: Res, error: unknown): void {
  try {
    if (!isClientAbort(req, res, error)) console.error(error)
  } catch {
    console.error('A request failed with an error that throws when it is read')
  }
}

/** Whether an error only says that the client has gone. */
export function isClientAbort(req: Req, res: Res, error: unknown): boolean {
  try {
    // An upload that is cut short is a 400, from body-parser as from us.
    return (isAbort(Object(error)) || Object(error).status === 400) && hasClientGone(req, res)
  } catch {
    return false
  }
}

function isAbort({ code, name, message }: NodeJS.ErrnoException): boolean {
  return (
    ABORTS.has(code) || name === 'AbortError' || (code === 'ECONNRESET' && message === 'aborted')
  )
}
