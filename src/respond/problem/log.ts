import { hasClientGone } from '../../host/connection.js'
import type { Req, Res } from '../../http/message.js'

/** The error codes with which a stream or an abortable call fails when the client disconnects. */
const ABORT_CODES = new Set<unknown>([
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_HTTP2_STREAM_ERROR',
  'ABORT_ERR',
])

/** Logs an error that isn't shown to the client, unless the client's disconnecting caused it. */
export function logError(req: Req, res: Res, error: unknown): void {
  try {
    if (!isClientAbort(req, res, error)) console.error(error)
  } catch {
    console.error('A request failed with an error that throws when it is read')
  }
}

/** Whether an error was caused only by the client's disconnecting. */
export function isClientAbort(req: Req, res: Res, error: unknown): boolean {
  try {
    // Both body-parser and this router report an aborted upload as an error with status 400, so a
    // 400 counts as an abort too if the client has gone.
    return (isAbort(Object(error)) || Object(error).status === 400) && hasClientGone(req, res)
  } catch {
    return false
  }
}

function isAbort({ code, name, message }: NodeJS.ErrnoException): boolean {
  return (
    ABORT_CODES.has(code) ||
    name === 'AbortError' ||
    (code === 'ECONNRESET' && message === 'aborted')
  )
}
